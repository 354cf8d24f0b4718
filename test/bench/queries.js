import { cpuRowOf, startEntrants, targetOf } from './support/entrants.js';
import { inTurn, printTable } from './support/report.js';
import { preparePostgres, send } from './support/routes.js';

const SAMPLING = 0.1;
const QUERIES_IN_A_REQUEST = 20;
const REQUESTS_IN_A_TURN = 5;
const TURNS_IN_A_ROUND = 60;
const WARM_UP_ROUNDS = 6;
/** One full garbage collection is as much as a contender adds to a round, so it takes many. */
const ROUNDS_FOR_EACH = 6;

/** What a `pg` query costs, beside OpenTelemetry's stock instrumentation. */
export async function measureQueries({ adapters: [adapter], rounds, ...options }) {
  const postgres = await preparePostgres();
  if (!postgres) return [];
  const entrants = await startEntrants(
    [
      { contender: 'bare' },
      { contender: 'stack', sampling: SAMPLING },
      { contender: 'actuator', sampling: SAMPLING },
    ],
    { adapter, route: 'loop', postgres },
    options,
  );
  for (let round = -WARM_UP_ROUNDS; round < rounds * ROUNDS_FOR_EACH; round++) {
    const spent = await playRound(entrants);
    if (round >= 0) for (const entrant of entrants) entrant.cpu.push(spent.get(entrant));
  }
  for (const { server } of entrants) await server.closeAndVerify();

  const [bare, stack, ours] = entrants;
  printTable(
    `One query on ${adapter}`,
    entrants.map((entrant) => cpuRowOf(entrant, bare)),
  );
  return [targetOf('One pg query, to stack', ours, stack, bare, 0.5)];
}

/**
 * Each entrant's CPU for one query. Half of the requests make none, which gives the cost of a
 * request. All the rest counts for the queries, and so does what a server puts off.
 */
async function playRound(entrants) {
  const spent = new Map();
  for (const entrant of entrants) spent.set(entrant, -(await cpuOf(entrant)));
  for (let turn = 0; turn < TURNS_IN_A_ROUND; turn++) {
    for (const entrant of inTurn(entrants, turn)) {
      const before = await cpuOf(entrant);
      await sendRequests(entrant, 0);
      spent.set(entrant, spent.get(entrant) - 2 * ((await cpuOf(entrant)) - before));
      await sendRequests(entrant, QUERIES_IN_A_REQUEST);
    }
  }
  const queries = TURNS_IN_A_ROUND * REQUESTS_IN_A_TURN * QUERIES_IN_A_REQUEST;
  for (const [entrant, micros] of spent)
    spent.set(entrant, (micros + (await cpuOf(entrant))) / queries);
  return spent;
}

const cpuOf = async ({ server }) => (await server.usage()).cpuMicros;

async function sendRequests({ server }, queries) {
  for (let request = 0; request < REQUESTS_IN_A_TURN; request++) {
    await send(server, `/orders/${queries}`);
  }
}
