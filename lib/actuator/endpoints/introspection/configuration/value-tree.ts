import { types } from 'node:util';
import { isPlainObject } from '../../../../config/schema.js';
import { maskUrlSecrets } from '../../../../config/secrets.js';
import { typeNameOf } from '../container/wrappers.js';

const MAX_DEPTH = 12;

export type Scalar = string | number | boolean;
export type Path = readonly (string | number)[];

/**
 * Copies any value as JSON, with `leaf` applied to each scalar. Functions and class instances
 * become the name of their type: a client or an exporter keeps its credentials under any name.
 */
export function mapLeaves(
  root: unknown,
  rootPath: Path,
  leaf: (value: Scalar, path: Path) => unknown,
): unknown {
  function copy(value: unknown, path: Path, ancestors: readonly unknown[]): unknown {
    if (value === undefined || value === null) return undefined;
    if (ancestors.includes(value) || ancestors.length >= MAX_DEPTH)
      return leaf(scalarOf(value), path);
    const child = (item: unknown, key: string | number) =>
      copy(item, [...path, key], [...ancestors, value]);

    if (Array.isArray(value) || types.isSet(value)) return [...(value as unknown[])].map(child);
    const entries = types.isMap(value) ? [...value] : isPlainObject(value) && Object.entries(value);
    if (!entries) return leaf(scalarOf(value), path);
    return Object.fromEntries(
      entries.map(([key, item]) => {
        const name = maskUrlSecrets(String(scalarOf(key)));
        return [name, child(item, name)];
      }),
    );
  }
  return copy(root, rootPath, []);
}

function scalarOf(value: unknown): Scalar {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint' || value instanceof URL || types.isRegExp(value))
    return String(value);
  if (types.isDate(value)) return value.toJSON() ?? 'Invalid Date';
  return `[${typeNameOf(value)}]`;
}

/** Spring's spelling of a path, such as `db.replicas[0].host`. */
export function keyOf(path: Path): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : index > 0 ? `.${step}` : step))
    .join('');
}
