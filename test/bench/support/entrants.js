import { withBuilds } from './builds.js';
import { mean, ratiosOf, target, withSpread } from './report.js';
import { Server } from './server.js';

export const nameOf = ({ contender, variant, sampling, build }) =>
  [contender, variant, sampling && `${sampling * 100}%`, build?.name].filter(Boolean).join(', ');

/** Starts a server for each entrant. Its `cpu` is to hold the microseconds of each round. */
export async function startEntrants(entrants, settings, { profile, builds, nodeFlags = [] }) {
  const started = [];
  for (const entrant of withBuilds(entrants, builds)) {
    const { adapter, route, postgres } = settings;
    const name = [route, postgres && 'pg', adapter, nameOf(entrant)].join(' ');
    const file = `${name.match(/\w+/g).join('-')}.cpuprofile`;
    const flags = [...nodeFlags];
    if (profile) flags.push('--cpu-prof', `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${file}`);
    const server = await Server.start({ ...settings, ...entrant }, flags);
    started.push({ ...entrant, server, cpu: [] });
  }
  return started;
}

const addedBy = ({ cpu }, bare) => cpu.map((micros, round) => micros - bare.cpu[round]);

export function cpuRowOf(entrant, bare) {
  return {
    Contender: nameOf(entrant),
    'CPU µs': withSpread(entrant.cpu, 1, mean(entrant.cpu)),
    'Added µs': mean(addedBy(entrant, bare)).toFixed(1),
  };
}

/** What we add to `bare`, divided by what a rival adds. */
export function targetOf(measure, ours, rival, bare, limit) {
  const [added, theirs] = [addedBy(ours, bare), addedBy(rival, bare)];
  const [overall] = ratiosOf([mean(added)], [mean(theirs)]);
  return target(measure, ratiosOf(added, theirs), limit, overall);
}
