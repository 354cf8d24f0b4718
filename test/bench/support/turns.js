// Servers under load take turns on one core. A machine's speed drifts within a second, so only
// short turns give them all the same machine.
import { setTimeout as sleep } from 'node:timers/promises';
import { inTurn } from './report.js';

/** At 10% sampling, the compiler needs about this many to have optimized the path of a span too. */
const WARM_UP_REQUESTS = 60_000;
const WARM_UP_TURN_MS = 200;
const TURN_MS = 30;
const TURNS_IN_A_ROUND = 40;

/** All stay in the rotation, since a server that is paused for long drops its connections. */
export async function warmUp(servers) {
  const cold = new Set(servers);
  while (cold.size > 0) {
    for (const server of servers) {
      const { served } = await takeTurn(server, cold.has(server) ? WARM_UP_TURN_MS : TURN_MS);
      if (served >= WARM_UP_REQUESTS) cold.delete(server);
    }
  }
}

/** Returns each server's usage at the end of the round. */
export async function playRound(servers) {
  const usage = new Map();
  for (let turn = 0; turn < TURNS_IN_A_ROUND; turn++) {
    for (const server of inTurn(servers, turn)) usage.set(server, await takeTurn(server, TURN_MS));
  }
  return usage;
}

async function takeTurn(server, milliseconds) {
  server.resume();
  await sleep(milliseconds);
  const usage = await server.usage();
  server.pause();
  return usage;
}
