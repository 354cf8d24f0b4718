// Fails when the public API differs from the reports in api/. With --update, rewrites them.
import { execSync, spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import path from 'node:path';
import { ENTRY_POINTS, extractApi } from './extract-api.js';

const WORK = '.cache/api';
const update = process.argv.includes('--update');

rmSync(WORK, { recursive: true, force: true });
execSync(`tsc -p tsconfig.build.json --emitDeclarationOnly --noCheck --outDir ${WORK}`, {
  stdio: 'inherit',
});

for (const [entry, name] of Object.entries(ENTRY_POINTS)) {
  const apiReport = {
    enabled: true,
    reportFileName: name,
    reportFolder: path.resolve('api'),
    reportTempFolder: path.resolve(WORK),
    // A type that a public name mentions is promised too, exported or not.
    includeForgottenExports: true,
  };
  const result = extractApi(`${WORK}/${entry}.d.ts`, { apiReport }, { localBuild: update });
  const report = `api/${name}.api.md`;
  if (result.apiReportChanged && !update) {
    const diff = ['--no-pager', 'diff', '--no-index', report, `${WORK}/${name}.api.md`];
    spawnSync('git', diff, { stdio: 'inherit' });
    console.error(`The API differs from ${report}. If that is meant, run: npm run api:update`);
  } else if (result.succeeded) {
    console.log(`${report} is up to date.`);
  }
  if (!result.succeeded) process.exitCode = 1;
}
