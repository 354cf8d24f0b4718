/** An attribute's value, for a back end whose tags are text. */
export function asText(value: unknown): string {
  return typeof value === 'object' ? JSON.stringify(value, withoutBigInt) : `${value as string}`;
}

const withoutBigInt = (_: string, value: unknown) =>
  typeof value === 'bigint' ? value.toString() : value;

/** The text of the first of these attributes that is present. Conventions rename theirs. */
export function firstOf(
  attributes: Readonly<Record<string, unknown>>,
  keys: readonly string[],
): string | undefined {
  const key = keys.find((name) => attributes[name] !== undefined);
  return key && asText(attributes[key]);
}

/** A field that should be text, and may be anything where a plain object was logged as `err`. */
export const textOf = (value: unknown) => (value === undefined ? undefined : asText(value));
