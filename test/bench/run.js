// The benchmark of docs/performance.md. `npm run bench -- --help` lists its flags.
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { measureBoot } from './boot.js';
import { measureCalls } from './calls.js';
import { measureLines } from './lines.js';
import { measureQueries } from './queries.js';
import { measureEmpty, measureProviders } from './requests.js';
import { measureScrapes } from './scrapes.js';
import { installBuild } from './support/builds.js';
import { isPinned, leaveMeasuredCore } from './support/cores.js';
import { printTable } from './support/report.js';
import { measureTypical, measureTypicalWithQueries } from './typical.js';

const PARTS = {
  typical: measureTypical,
  'typical-pg': measureTypicalWithQueries,
  empty: measureEmpty,
  providers: measureProviders,
  queries: measureQueries,
  boot: measureBoot,
  calls: measureCalls,
  lines: measureLines,
  scrapes: measureScrapes,
};
const CHOICES = {
  parts: Object.keys(PARTS),
  adapters: ['express', 'fastify', 'node'],
};
const USAGE = [
  'npm run bench -- [flags]. A list is separated by commas, and defaults to all its choices.',
  ...Object.entries(CHOICES).map(([flag, choices]) => `  --${flag} ${choices.join(',')}`),
  '  --rounds 7',
  '  --profile <folder>   for a CPU profile of each server under load',
  '  --builds <folders>   copies of dist/ from other commits, to measure beside this one',
].join('\n');

function readOptions() {
  const flags = [...Object.keys(CHOICES), 'rounds', 'profile', 'builds'];
  const { values } = parseArgs({
    options: {
      ...Object.fromEntries(flags.map((flag) => [flag, { type: 'string' }])),
      help: { type: 'boolean' },
    },
  });
  const options = { ...values, rounds: Number(values.rounds ?? 7) };
  if (!Number.isInteger(options.rounds) || options.rounds < 1) {
    throw new Error(`--rounds is ${values.rounds}, but must be a whole number from 1`);
  }
  for (const [flag, choices] of Object.entries(CHOICES)) {
    options[flag] = values[flag]?.split(',') ?? choices;
    if (options[flag].every((choice) => choices.includes(choice))) continue;
    throw new Error(`--${flag} is ${values[flag]}, but must be of ${choices.join(', ')}`);
  }
  return { ...options, builds: values.builds?.split(',').map(installBuild) ?? [] };
}

async function run(options) {
  leaveMeasuredCore();
  const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
  console.log(`${cpus().length} × ${cpus()[0].model}, ${memory}, Node ${process.versions.node}`);
  console.log(`${options.rounds} interleaved rounds, with their quartiles in brackets.`);
  if (!isPinned) console.log('Without taskset and two cores, the load disturbs the server.');

  const targets = [];
  for (const part of options.parts) targets.push(...(await PARTS[part](options)));
  printTable('Targets', targets);
}

// Each server and each load has an `exit` listener.
process.setMaxListeners(30);
// A paused server would outlive this process, were it not ended by the `exit` listeners.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

try {
  const options = readOptions();
  if (options.help) console.log(USAGE);
  else await run(options);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
