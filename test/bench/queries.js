import { cpuRowOf, startEntrants, targetOf } from './support/entrants.js';
import { inTurn, printTable } from './support/report.js';
import { preparePostgres, send } from './support/routes.js';

const SAMPLING = 0.1;
const QUERIES_IN_A_REQUEST = 20;
const REQUESTS_IN_A_TURN = 5;
const TURNS_IN_A_ROUND = 60;
/** V8 optimises a request's own code after some 14,000, which is no cost of a query. */
const WARM_UP_REQUESTS = 30_000;
const WARM_UP_ROUNDS = 6;
/** One full garbage collection is as much as a contender adds to a round, so it takes many. */
const ROUNDS_FOR_EACH = 6;
/**
 * V8 shrinks a heap that has gone 100 s without a full collection, and then compiles much again.
 * That comes by the clock, and would move an entrant's mean by a quarter in some runs only.
 */
const NODE_FLAGS = ['--no-memory-reducer'];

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
    { ...options, nodeFlags: NODE_FLAGS },
  );
  await warmUp(entrants);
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

/** In turns, since an entrant that sat idle would lose its connection, and with it optimised code. */
async function warmUp(entrants) {
  for (let request = 0; request < WARM_UP_REQUESTS; request++) {
    for (const { server } of entrants) await send(server, `/orders/${request % 2}`);
  }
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
