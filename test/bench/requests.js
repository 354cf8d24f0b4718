import { setTimeout as sleep } from 'node:timers/promises';
import { inTurn, median, printTable, ratiosOf, target, withSpread } from './support/report.js';
import { Server } from './support/server.js';
import { load, requireWrk } from './support/wrk.js';

/** Enough for the compiler to have optimized the request's path, however slow the machine. */
const WARM_UP_REQUESTS = 20_000;
const TURN_SECONDS = 1;
/** Lets the last responses and an export that is under way finish. */
const SETTLE_MS = 50;

const percent = (sampling) => `${sampling * 100}%`;

/** What a request costs, for each adapter, contender and sampling rate. */
export async function measureRequests(options) {
  requireWrk();
  const targets = [];
  for (const adapter of options.adapters) {
    const entrants = await race(adapter, options);
    const bare = entrants[0].cpu;
    for (const entrant of entrants) entrant.added = entrant.cpu.map((cpu, at) => cpu - bare[at]);
    printTable(`Requests on ${adapter}`, entrants.map(rowOf));
    targets.push(...targetsOf(adapter, entrants));
  }
  return targets;
}

async function race(adapter, { contenders, samplings, rounds, profile }) {
  const entrants = [
    { contender: 'bare' },
    { contender: 'interceptors' },
    ...samplings.flatMap((sampling) => contenders.map((contender) => ({ contender, sampling }))),
  ].map((entrant) => ({ ...entrant, cpu: [], perSecond: [], p99Ms: [], rss: [] }));

  for (const entrant of entrants) {
    const { contender, sampling } = entrant;
    const name = `${adapter}-${contender}-${sampling ?? 0}.cpuprofile`;
    const flags = profile && ['--cpu-prof', `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${name}`];
    entrant.server = await Server.start({ adapter, contender, sampling }, flags);
    do await takeTurn(entrant);
    while (entrant.usage.served < WARM_UP_REQUESTS);
  }
  for (let round = 0; round < rounds; round++) {
    for (const entrant of inTurn(entrants, round)) {
      const before = entrant.usage;
      const { perSecond, p99Ms } = await takeTurn(entrant);
      const { cpuMicros, served, rss } = entrant.usage;
      entrant.cpu.push((cpuMicros - before.cpuMicros) / (served - before.served));
      entrant.perSecond.push(perSecond);
      entrant.p99Ms.push(p99Ms);
      entrant.rss.push(rss);
    }
  }
  for (const { server } of entrants) server.resume();
  await Promise.all(
    entrants.map(async (entrant) => (entrant.work = await entrant.server.closeAndVerify())),
  );
  return entrants;
}

async function takeTurn(entrant) {
  const { server } = entrant;
  server.resume();
  const result = await load(server.url, TURN_SECONDS);
  await sleep(SETTLE_MS);
  entrant.usage = await server.usage();
  server.pause();
  return result;
}

function rowOf({ contender, sampling, cpu, added, perSecond, p99Ms, rss, work }) {
  return {
    Contender: sampling === undefined ? contender : `${contender}, ${percent(sampling)}`,
    'CPU µs': withSpread(cpu, 1),
    'Added µs': median(added).toFixed(1),
    'Requests/s': median(perSecond).toFixed(0),
    'p99 ms': median(p99Ms).toFixed(1),
    'RSS MB': (median(rss) / 2 ** 20).toFixed(0),
    Requests: work.served,
    Traces: work.traces,
  };
}

function targetsOf(adapter, entrants) {
  const added = (contender, sampling) =>
    entrants.find((each) => each.contender === contender && each.sampling === sampling)?.added;
  const limits = [
    ['stack', 0.1, 0.35],
    ['observe', 0.1, 1],
    ['stack', 1, 0.5],
  ];
  return limits.flatMap(([rival, sampling, limit]) => {
    const [ours, theirs] = [added('actuator', sampling), added(rival, sampling)];
    const measure = `CPU added on ${adapter} at ${percent(sampling)}, to ${rival}`;
    return ours && theirs ? target(measure, ratiosOf(ours, theirs), limit) : [];
  });
}
