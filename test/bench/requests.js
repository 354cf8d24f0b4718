import { cpuRowOf, startEntrants, targetOf } from './support/entrants.js';
import { printTable } from './support/report.js';
import { playRound, warmUp } from './support/turns.js';
import { requireWrk, startLoad } from './support/wrk.js';

/** What an empty route costs on a saturated server. */
export function measureEmpty(options) {
  const entrants = {
    bare: { contender: 'bare' },
    stack: { contender: 'stack', sampling: 0.1 },
    observe: { contender: 'observe', sampling: 0.1 },
    ours: { contender: 'actuator', sampling: 0.1 },
    stackAll: { contender: 'stack', sampling: 1 },
    oursAll: { contender: 'actuator', sampling: 1 },
    oursKeeping: { contender: 'actuator', variant: 'keep', sampling: 0.1 },
  };
  return race('Empty route', 'empty', options, entrants, [
    ['to stack', 'ours', 'stack', 0.25],
    ['to observe', 'ours', 'observe', 0.9],
    ['at 100%, to stack', 'oursAll', 'stackAll', 0.5],
    ['keeping, to stack at 100%', 'oursKeeping', 'stackAll', 0.5],
  ]);
}

/** The same for a route through a service and a repository, with a span for each method. */
export function measureProviders(options) {
  const entrants = {
    bare: { contender: 'bare' },
    observe: { contender: 'observe', sampling: 0.1 },
    ours: { contender: 'actuator', variant: 'providers', sampling: 0.1 },
  };
  return race('Provider spans', 'layered', options, entrants, [
    ['to observe', 'ours', 'observe', 0.9],
  ]);
}

async function race(title, route, { adapters, rounds, ...options }, named, limits) {
  requireWrk();
  const targets = [];
  for (const adapter of adapters) {
    const entrants = await startEntrants(Object.values(named), { adapter, route }, options);
    const find = (name) => entrants[Object.keys(named).indexOf(name)];
    await measureCpu(entrants, rounds);
    await Promise.all(entrants.map(({ server }) => server.closeAndVerify()));
    printTable(
      `${title} on ${adapter}`,
      entrants.map((entrant) => ({
        ...cpuRowOf(entrant, find('bare')),
        'RSS MB': (entrant.rss / 2 ** 20).toFixed(0),
      })),
    );
    for (const [against, ours, rival, limit] of limits) {
      const measure = `${title} on ${adapter}, ${against}`;
      targets.push(targetOf(measure, find(ours), find(rival), find('bare'), limit));
    }
  }
  return targets;
}

async function measureCpu(entrants, rounds) {
  const servers = entrants.map(({ server }) => server);
  for (const server of servers) server.pause();
  const stops = servers.map(({ url }) => startLoad(url));
  await warmUp(servers);
  // The first round only takes the readings that the others start from.
  const readings = [];
  while (readings.length <= rounds) readings.push(await playRound(servers));
  await Promise.all(stops.map((stop) => stop()));

  for (const entrant of entrants) {
    const usage = readings.map((reading) => reading.get(entrant.server));
    entrant.cpu = usage.slice(1).map((after, round) => cpuPerRequest(usage[round], after));
    entrant.rss = usage.at(-1).rss;
    entrant.server.resume();
  }
}

function cpuPerRequest(before, after) {
  return (after.cpuMicros - before.cpuMicros) / (after.served - before.served);
}
