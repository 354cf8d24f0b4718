import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** For the files of one run. */
export const scratchFolder = mkdtempSync(join(tmpdir(), 'nestjs-actuator-bench-'));
process.on('exit', () => rmSync(scratchFolder, { recursive: true, maxRetries: 3 }));
