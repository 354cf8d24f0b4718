import { cpuRowOf, startEntrants, targetOf } from './support/entrants.js';
import { inTurn, printTable } from './support/report.js';
import { preparePostgres, send } from './support/routes.js';

const SAMPLING = 0.1;
const LIMIT = 0.35;
const WARM_UP_REQUESTS = 10_000;
const REQUESTS_IN_A_ROUND = 1000;

/** What a request costs that logs and calls, on a server that gets one request at a time. */
export const measureTypical = (options) => race('Typical route', options);

/** The same with two `pg` queries. */
export async function measureTypicalWithQueries(options) {
  const postgres = await preparePostgres();
  return postgres ? race('Typical route with queries', options, postgres) : [];
}

async function race(title, { adapters, rounds, ...options }, postgres) {
  const targets = [];
  for (const adapter of adapters) {
    const entrants = await startEntrants(
      [
        { contender: 'bare' },
        { contender: 'stack', sampling: SAMPLING },
        { contender: 'actuator', sampling: SAMPLING },
      ],
      { adapter, route: 'typical', postgres },
      options,
    );
    await takeTurns(entrants, WARM_UP_REQUESTS);
    let before = await cpuOf(entrants);
    for (let round = 0; round < rounds; round++) {
      await takeTurns(entrants, REQUESTS_IN_A_ROUND);
      const after = await cpuOf(entrants);
      entrants.forEach(({ cpu }, at) => cpu.push((after[at] - before[at]) / REQUESTS_IN_A_ROUND));
      before = after;
    }
    for (const { server } of entrants) await server.closeAndVerify();

    const [bare, stack, ours] = entrants;
    printTable(
      `${title} on ${adapter}`,
      entrants.map((entrant) => cpuRowOf(entrant, bare)),
    );
    targets.push(targetOf(`${title} on ${adapter}, to stack`, ours, stack, bare, LIMIT));
  }
  return targets;
}

/** Request by request, so that each meets the same machine, with caches that another has used. */
async function takeTurns(entrants, requests) {
  for (let turn = 0; turn < requests; turn++) {
    for (const { server } of inTurn(entrants, turn)) await send(server);
  }
}

const cpuOf = (entrants) =>
  Promise.all(entrants.map(async ({ server }) => (await server.usage()).cpuMicros));
