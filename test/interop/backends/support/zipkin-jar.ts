import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDirectory, requireTool } from '../../support/tools.js';

const VERSION = '3.6.1';
const FILE = `zipkin-server-${VERSION}-exec.jar`;

/** Zipkin's executable jar. It holds all it needs, so it is copied without its dependencies. */
export async function zipkinJar(): Promise<string> {
  const directory = cacheDirectory('zipkin');
  const jar = join(directory, FILE);
  if (existsSync(jar)) return jar;

  const maven = requireTool('mvn', 'maven');
  // A copy that is cut short must not pass for a finished one.
  const partial = mkdtempSync(join(directory, 'partial-'));
  const args = [
    '--batch-mode',
    '--quiet',
    'org.apache.maven.plugins:maven-dependency-plugin:2.8:copy',
    `-Dartifact=io.zipkin:zipkin-server:${VERSION}:jar:exec`,
    `-DoutputDirectory=${partial}`,
  ];
  try {
    await promisify(execFile)(maven, args, { cwd: partial }).catch((cause) => {
      throw new Error(`Maven could not fetch Zipkin:\n${cause.stdout}`, { cause });
    });
    renameSync(join(partial, FILE), jar);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return jar;
}
