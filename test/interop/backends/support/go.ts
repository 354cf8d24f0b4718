import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDirectory, requireTool } from '../../support/tools.js';

const MODULE = join(import.meta.dirname, '../go');
const SOURCES = ['go.mod', 'go.sum', 'collector/main.go'];
const PACKAGES = { jaeger: 'github.com/jaegertracing/jaeger/cmd/jaeger', collector: './collector' };

/** The path of a program of the Go module. It is built once for each state of the module's files. */
export async function goProgram(name: keyof typeof PACKAGES): Promise<string> {
  const hash = createHash('sha256');
  for (const source of SOURCES) hash.update(readFileSync(join(MODULE, source)));
  const program = join(cacheDirectory(join('go', hash.digest('hex').slice(0, 16))), name);
  if (existsSync(program)) return program;

  const hint = 'golang-go (if that is older than 1.24.6, take Go from https://go.dev/dl)';
  const go = requireTool('go', hint, ['/usr/local/go/bin']);
  // A build that is cut short must not pass for a finished one.
  const partial = `${program}.${process.pid}`;
  const flags = ['-mod=readonly', '-buildvcs=false', '-ldflags=-s -w', '-o', partial];
  await promisify(execFile)('nice', [go, 'build', ...flags, PACKAGES[name]], { cwd: MODULE });
  renameSync(partial, program);
  return program;
}
