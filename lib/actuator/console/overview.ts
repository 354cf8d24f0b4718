import { type SeriesSnapshot, totalOf } from '../../metrics/meter-snapshot.js';
import type { MeterStore } from '../../metrics/meter-store.js';
import type { Overview, RouteTotals } from './console.interface.js';

/** The meters of the overview. The actuator's routes are left out, or the page would chart itself. */
export async function readOverview(
  store: MeterStore,
  isActuatorRoute: (uri: string) => boolean,
): Promise<Omit<Overview, 'service'>> {
  const seriesOf = async (name: string) => (await store.read(name))?.series ?? [];
  const [requests, [heap], [resident], [delay]] = await Promise.all([
    seriesOf('http.server.requests'),
    seriesOf('nodejs.heap.used'),
    seriesOf('process.memory.rss'),
    seriesOf('nodejs.eventloop.delay'),
  ]);
  const routes = Map.groupBy(
    requests.filter(({ tags }) => !isActuatorRoute(tags.uri ?? '')),
    ({ tags }) => `${tags.method} ${tags.uri}`,
  );
  const delayAt = (fraction: number) =>
    delay?.percentiles?.find(({ percentile }) => percentile === fraction)?.value;
  return {
    time: Date.now(),
    uptimeSeconds: process.uptime(),
    routes: Array.from(routes.values(), routeTotals),
    heapBytes: heap?.values.VALUE,
    residentBytes: resident?.values.VALUE,
    delayP50Seconds: delayAt(0.5),
    delayP99Seconds: delayAt(0.99),
  };
}

function routeTotals(series: SeriesSnapshot[]): RouteTotals {
  const { COUNT = 0, TOTAL_TIME = 0 } = totalOf(series);
  const countWithStatus = (digit: string) =>
    totalOf(series.filter(({ tags }) => tags.status?.startsWith(digit))).COUNT ?? 0;
  const buckets = new Map<number, number>();
  for (const { le, count } of series.flatMap((one) => one.buckets ?? [])) {
    if (le !== Infinity) buckets.set(le, (buckets.get(le) ?? 0) + count);
  }
  // The series that takes the overflow has neither tag.
  const { method = '', uri = 'other' } = series[0]?.tags ?? {};
  return {
    method,
    uri,
    count: COUNT,
    clientErrors: countWithStatus('4'),
    serverErrors: countWithStatus('5'),
    totalSeconds: TOTAL_TIME,
    buckets: [...buckets],
  };
}
