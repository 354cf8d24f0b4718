// The faults that take too long for `npm test`. docs/limits.md has the method and a result.
// Usage: npm run soak -- [--adapter fastify] [--scale 1] [scenario...]
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { boots } from './soak/boots.js';
import { crowd } from './soak/crowd.js';
import { outage } from './soak/outage.js';
import { randomTraffic } from './soak/random-traffic.js';

const SCENARIOS = { traffic: randomTraffic, outage, crowd, boots };
const ADAPTERS = ['express', 'fastify', 'node'];
const DEADLINE_MINUTES = 60;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    adapter: { type: 'string', default: 'fastify' },
    scale: { type: 'string', default: '1' },
  },
});
const { adapter } = values;
const scale = Number(values.scale);
const known = Object.keys(SCENARIOS);
const names = positionals.length > 0 ? positionals : known;
if (!ADAPTERS.includes(adapter)) refuse(`--adapter must be one of ${ADAPTERS.join(', ')}`);
if (!(scale > 0 && scale <= 10)) refuse('--scale must be above 0, and at most 10');
if (!names.every((name) => known.includes(name))) refuse(`The scenarios are ${known.join(', ')}`);

setTimeout(refuse, DEADLINE_MINUTES * 60_000, `Not done after ${DEADLINE_MINUTES} minutes`).unref();

console.log(`Node ${process.version}, ${availableParallelism()} × ${cpus()[0]?.model}`);
for (const name of names) {
  console.log(`${name} on ${adapter}, at scale ${scale}`);
  await SCENARIOS[name]({ adapter, scale });
}
