import { readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isPlainObject } from '../../../../config/schema.js';
import { decodeText } from './decode-text.js';

type Manifest = Readonly<Record<string, unknown>>;

/** A package on disk. `dependsOn` holds the `ref`s of other packages. */
export interface InstalledPackage {
  readonly ref: string;
  readonly name: string;
  readonly manifest: Manifest;
  readonly dependsOn: Set<string>;
}

/**
 * The package in a directory, then all that it can load in production, found as Node finds them.
 * What is installed is the truth, whichever package manager and lockfile put it there.
 */
export async function installedPackages(root: string): Promise<InstalledPackage[]> {
  const packages = new Map<string, InstalledPackage>();
  const ancestors = new Set<string>();

  async function visit(directory: string): Promise<string | undefined> {
    const manifest = await readManifest(directory);
    if (typeof manifest?.name !== 'string') return undefined;
    const ref = packageUrl(manifest.name, manifest.version);
    if (packages.has(ref)) return ref;

    const dependsOn = new Set<string>();
    packages.set(ref, { ref, name: manifest.name, manifest, dependsOn });
    ancestors.add(ref);
    // pnpm and workspaces link a package from a place where its own dependencies are.
    const home = await realpath(directory);
    for (const name of dependencyNames(manifest)) {
      const dependency = await visitNearest(home, name);
      // An edge that closes a cycle is left out: it overflows Spring Boot Admin's tree.
      if (dependency && !ancestors.has(dependency)) dependsOn.add(dependency);
    }
    ancestors.delete(ref);
    return ref;
  }

  async function visitNearest(from: string, name: string): Promise<string | undefined> {
    const ref = await visit(join(from, 'node_modules', name));
    return ref ?? (dirname(from) === from ? undefined : visitNearest(dirname(from), name));
  }

  await visit(root);
  return [...packages.values()];
}

async function readManifest(directory: string): Promise<Manifest | undefined> {
  try {
    return JSON.parse(decodeText(await readFile(join(directory, 'package.json')))) as Manifest;
  } catch {
    return undefined;
  }
}

function dependencyNames({ dependencies, optionalDependencies, peerDependencies }: Manifest) {
  const groups = [dependencies, optionalDependencies, peerDependencies].filter(isPlainObject);
  return new Set(groups.flatMap((group) => Object.keys(group)));
}

function packageUrl(name: string, version: unknown): string {
  const path = name.split('/').map(encodeURIComponent).join('/');
  return `pkg:npm/${path}${typeof version === 'string' ? `@${encodeURIComponent(version)}` : ''}`;
}
