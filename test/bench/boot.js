import { setTimeout as sleep } from 'node:timers/promises';
import { withBuilds } from './support/builds.js';
import { nameOf } from './support/entrants.js';
import { inTurn, median, printTable, ratiosOf, target, withSpread } from './support/report.js';
import { Server } from './support/server.js';

/** Long enough for whatever a contender loads once it is listening. */
const SETTLE_MS = 400;
const BOOTS_IN_A_ROUND = 3;
const CONTENDERS = ['bare', 'packages', 'stack', 'observe', 'actuator', 'actuator-no-exporter'];

/** How long a process takes to listen, and what it has spent once all is loaded. */
export async function measureBoot({ adapters: [adapter], rounds, builds }) {
  const contenders = CONTENDERS.map((contender) => ({ contender }));
  const entrants = withBuilds(contenders, builds).map((entrant) => ({
    ...entrant,
    bootMs: [],
    firstMs: [],
    cpuMs: [],
    rss: [],
  }));
  for (let round = 0; round < rounds * BOOTS_IN_A_ROUND; round++) {
    for (const entrant of inTurn(entrants, round)) await boot(adapter, entrant);
  }
  const bare = entrants[0].bootMs;
  for (const each of entrants) each.added = each.bootMs.map((ms, round) => ms - bare[round]);

  printTable(
    `Boot on ${adapter}`,
    entrants.map(({ bootMs, added, firstMs, cpuMs, rss, ...entrant }) => ({
      Contender: nameOf(entrant),
      'Listening after ms': withSpread(bootMs),
      'Added ms': median(added).toFixed(0),
      'First request ms': median(firstMs).toFixed(0),
      'CPU ms once idle': median(cpuMs).toFixed(0),
      'RSS MB': (median(rss) / 2 ** 20).toFixed(0),
    })),
  );
  const added = (name) => entrants[CONTENDERS.indexOf(name)].added;
  const toStack = (name) => ratiosOf(added(name), added('stack'));
  return [
    target('Boot with an exporter, to stack', toStack('actuator'), 0.95),
    target('Boot with no exporter, to stack', toStack('actuator-no-exporter'), 0.6),
  ];
}

async function boot(adapter, entrant) {
  const { contender, build } = entrant;
  const server = await Server.start({ adapter, route: 'empty', contender, build, sampling: 0.1 });
  const sentAt = performance.now();
  await (await fetch(server.url)).text();
  entrant.firstMs.push(performance.now() - sentAt);
  await sleep(SETTLE_MS);
  const { cpuMicros, rss } = await server.usage();
  entrant.bootMs.push(server.bootMs);
  entrant.cpuMs.push(cpuMicros / 1000);
  entrant.rss.push(rss);
  await server.close();
}
