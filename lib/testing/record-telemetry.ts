import { isDeepStrictEqual } from 'node:util';
import type { INestApplicationContext } from '@nestjs/common';
import { Shutdown } from '../context/shutdown.js';
import { LogOutput } from '../logging/log-output.js';
import { seriesWith, type Statistic, totalOf } from '../metrics/meter-snapshot.js';
import { MeterStore } from '../metrics/meter-store.js';
import type { Tags } from '../metrics/meter.interface.js';
import { type FinishedSpan, toFinishedSpan } from '../tracing/span-handler.js';
import { SpanPipeline } from '../tracing/span-pipeline.js';
import { Tracing } from '../tracing/tracing.js';
import type { LogLine, Measurements, RecordedTelemetry } from './recorded-telemetry.interface.js';

const NAMES: Readonly<Record<Statistic, keyof Measurements>> = {
  COUNT: 'count',
  VALUE: 'value',
  TOTAL: 'total',
  TOTAL_TIME: 'totalTime',
  MAX: 'max',
  ACTIVE_TASKS: 'activeTasks',
  DURATION: 'duration',
};

/**
 * Keeps an app's log lines and spans in memory from now until it closes, and reads its meters.
 *
 * @param app An application, or a compiled testing module, that imports `ObservabilityModule`.
 * @example
 * const telemetry = await recordTelemetry(moduleRef);
 * expect(await telemetry.meter('orders.placed')).toEqual({ count: 1 });
 */
export async function recordTelemetry(
  app: Pick<INestApplicationContext, 'get'>,
): Promise<RecordedTelemetry> {
  const store = storeOf(app);
  let lines: string[] = [];
  let spans: FinishedSpan[] = [];

  const subscription = app.get(LogOutput).written$.subscribe(({ json }) => lines.push(json));
  subscription.add(
    app.get(SpanPipeline).finished$.subscribe((span) => spans.push(toFinishedSpan(span))),
  );
  app.get(Shutdown).onRelease(() => subscription.unsubscribe());
  // The tracing SDK is loaded for the first subscriber, and this waits for it.
  await app.get(Tracing).onModuleInit();

  return {
    logs: (fields = {}) =>
      lines
        .map((json) => JSON.parse(json) as LogLine)
        .filter((line) =>
          Object.entries(fields).every(([key, value]) => isDeepStrictEqual(line[key], value)),
        ),
    spans: (name) => spans.filter((span) => name === undefined || span.name === name),
    meter: (name, tags = {}) => measure(store, name, tags),
    clear() {
      lines = [];
      spans = [];
    },
  };
}

function storeOf(app: Pick<INestApplicationContext, 'get'>): MeterStore {
  try {
    return app.get(MeterStore);
  } catch (cause) {
    throw new Error('recordTelemetry needs an app that imports ObservabilityModule', { cause });
  }
}

async function measure(store: MeterStore, name: string, tags: Tags) {
  const meter = await store.read(name);
  const wanted = Object.entries(tags).map(([key, value]) => [key, String(value)] as const);
  const series = meter ? seriesWith(meter, wanted) : [];
  if (series.length === 0) return undefined;
  const totals = Object.entries(totalOf(series)) as [Statistic, number][];
  return Object.fromEntries(totals.map(([statistic, value]) => [NAMES[statistic], value]));
}
