// Other builds of this library, which run beside the present one to show what a change has gained.
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { scratchFolder } from './scratch.js';

const root = join(import.meta.dirname, '../../..');

/** Installs a `dist` folder where it finds the same packages as the app does. */
export function installBuild(dist, at) {
  if (!existsSync(join(dist, 'index.js'))) throw new Error(`--builds: ${dist} has no index.js`);
  const folder = join(scratchFolder, `build-${at}`);
  cpSync(dist, join(folder, 'dist'), { recursive: true });
  cpSync(join(root, 'package.json'), join(folder, 'package.json'));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  return { name: basename(dist), url: pathToFileURL(join(folder, 'dist/index.js')).href };
}

/** The entrants, and after them each of ours once more for every other build. */
export function withBuilds(entrants, builds) {
  const ours = entrants.filter(({ contender }) => contender.startsWith('actuator'));
  return [...entrants, ...builds.flatMap((build) => ours.map((it) => ({ ...it, build })))];
}
