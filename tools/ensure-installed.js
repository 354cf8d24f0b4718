// Lets `npm start` and `npm test` work on a fresh clone. The install brings Node 24 as a dev
// dependency, and npm puts it first on the PATH of every later script.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modifiedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
  console.log('Installing dependencies...');
  const install = spawnSync('npm ci --include=dev --loglevel=error', {
    stdio: 'inherit',
    shell: true,
  });
  process.exitCode = install.status ?? 1;
}
