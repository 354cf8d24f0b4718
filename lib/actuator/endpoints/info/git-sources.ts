import { existsSync, readFileSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { readVariable } from '../../../config/environment.js';
import { parseProperties } from './properties-file.js';

/** By the keys of Spring's git.properties, without their `git.`. */
export type GitProperties = Readonly<Record<string, string | undefined>>;

const MAX_FILE_BYTES = 64 * 1024;
const GIT_TIMEOUT_MS = 2000;

const LOG_FIELDS = Object.entries({
  'commit.id': '%H',
  'commit.time': '%ct',
  'commit.message.short': '%s',
  'commit.user.name': '%an',
  'commit.user.email': '%ae',
});

export function gitFromVariables(): GitProperties | undefined {
  const read = (name: string) => readVariable(process.env, name);
  const id = read('GIT_COMMIT');
  if (id === undefined) return undefined;
  return { 'commit.id': id, 'commit.time': read('GIT_COMMIT_TIME'), branch: read('GIT_BRANCH') };
}

/** Throws when the file is there but of no use. */
export function gitFromFile(path: string): GitProperties | undefined {
  if (!existsSync(path)) return undefined;
  if (statSync(path).size > MAX_FILE_BYTES) throw new Error('it is larger than 64 KiB');
  const properties: GitProperties = Object.fromEntries(
    Object.entries(parseProperties(readFileSync(path)))
      .filter(([key, value]) => key.startsWith('git.') && value !== '')
      .map(([key, value]) => [key.slice('git.'.length), value]),
  );
  if (properties['commit.id'] ?? properties['commit.id.full']) return properties;
  throw new Error('it has no git.commit.id');
}

/** Gives `undefined` where there is no git program, repository or commit. */
export async function gitFromWorkingCopy(cwd: string): Promise<GitProperties | undefined> {
  const { execFile } = await import('node:child_process');
  const git = async (...args: string[]) => {
    const options = { cwd, timeout: GIT_TIMEOUT_MS, windowsHide: true };
    return (await promisify(execFile)('git', args, options)).stdout.trim();
  };
  try {
    const format = LOG_FIELDS.map(([, placeholder]) => placeholder).join('%n');
    const [log, branch] = await Promise.all([
      git('log', '-1', '--no-show-signature', `--format=${format}`),
      git('branch', '--show-current'),
    ]);
    const values = log.split('\n');
    const commit = Object.fromEntries(LOG_FIELDS.map(([key], index) => [key, values[index]]));
    return { ...commit, branch: branch || undefined };
  } catch {
    return undefined;
  }
}
