import { isPlainObject } from '../../../../config/schema.js';
import type { InstalledPackage } from './installed-packages.js';

/** A CycloneDX document about the first package. */
export function cycloneDxOf(packages: readonly InstalledPackage[]): object {
  const [application, ...libraries] = packages.map(componentOf);
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.5',
    version: 1,
    metadata: { timestamp: new Date(), component: { ...application, type: 'application' } },
    components: libraries,
    dependencies: packages.map(({ ref, dependsOn }) => ({ ref, dependsOn: [...dependsOn] })),
  };
}

function componentOf({ ref, name, manifest }: InstalledPackage) {
  const scopeEnd = name.startsWith('@') ? name.indexOf('/') : -1;
  const license = textOf(manifest.license, 'type');
  return {
    type: 'library',
    'bom-ref': ref,
    purl: ref,
    group: scopeEnd > 0 ? name.slice(0, scopeEnd) : undefined,
    name: name.slice(scopeEnd + 1),
    version: textOf(manifest.version),
    description: textOf(manifest.description),
    // An author is written as `Name <mail> (site)`.
    publisher: textOf(manifest.author, 'name')?.split(/[<(]/)[0]?.trim(),
    // `id` allows only the names on the SPDX list, and a manifest may hold any text.
    licenses: license ? [{ license: { name: license } }] : [],
  };
}

/** A manifest's field, which is text or an object that has the text under `key`. */
function textOf(field: unknown, key = ''): string | undefined {
  const value = isPlainObject(field) ? field[key] : field;
  return typeof value === 'string' ? value : undefined;
}
