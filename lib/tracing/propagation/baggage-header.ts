import { unescape } from 'node:querystring';
import { type BaggageEntry, baggageEntryMetadataFromString } from '@opentelemetry/api';
import { BAGGAGE_NAME } from './propagation.options.js';

// The stock propagator drops empty values, badly encoded ones and members over 4096 bytes, all of
// which the specification keeps, and it does not say what it dropped.

const MAX_MEMBERS = 180;
const MAX_BYTES = 8192;

export const PRINTABLE = /^[\t\x20-\x7e]*$/;

export type BaggageMember = [name: string, entry: BaggageEntry];

/** Told of each member that is left out, and why. */
export type OnDrop = (reason: 'too-large' | 'malformed') => void;

/** Reads a W3C `baggage` header. A member is kept whole or not at all. */
export function parseBaggage(header: string, onDrop: OnDrop): BaggageMember[] {
  let text = header;
  if (text.length > MAX_BYTES) {
    text = text.slice(0, Math.max(0, text.lastIndexOf(',', MAX_BYTES)));
    onDrop('too-large');
  }
  const parts = text.split(',', MAX_MEMBERS + 1);
  if (parts.splice(MAX_MEMBERS).length > 0) onDrop('too-large');

  const members: BaggageMember[] = [];
  for (const part of parts) {
    const member = parseMember(part);
    if (member) members.push(member);
    else if (part.trim() !== '') onDrop('malformed');
  }
  return members;
}

function parseMember(text: string): BaggageMember | undefined {
  const semicolon = text.indexOf(';');
  const pair = semicolon === -1 ? text : text.slice(0, semicolon);
  const equals = pair.indexOf('=');
  const name = pair.slice(0, equals).trim();
  if (equals === -1 || !BAGGAGE_NAME.test(name) || !PRINTABLE.test(text)) return undefined;

  // Unlike decodeURIComponent, this gives U+FFFD for a bad sequence, as the specification asks.
  const value = unescape(pair.slice(equals + 1).trim());
  const properties = semicolon === -1 ? '' : text.slice(semicolon + 1).trim();
  if (properties === '') return [name, { value }];
  return [name, { value, metadata: baggageEntryMetadataFromString(properties) }];
}

/** Writes as many members as the limits allow, the earliest first. */
export function formatBaggage(members: readonly BaggageMember[], onDrop: OnDrop): string {
  const parts: string[] = [];
  let bytes = -1;
  for (const [name, { value, metadata }] of members) {
    const properties = metadata ? `;${metadata.toString()}` : '';
    if (!BAGGAGE_NAME.test(name) || !PRINTABLE.test(properties) || properties.includes(',')) {
      onDrop('malformed');
      continue;
    }
    const part = value.length > MAX_BYTES ? undefined : `${name}=${encode(value)}${properties}`;
    if (!part || parts.length === MAX_MEMBERS || bytes + 1 + part.length > MAX_BYTES) {
      onDrop('too-large');
      continue;
    }
    parts.push(part);
    bytes += 1 + part.length;
  }
  return parts.join(',');
}

/** Encodes only what must be, so that a header that fitted on its way in fits on its way out. */
function encode(value: string): string {
  // A plus is legal, but Java's URL decoder would turn it into a space.
  return value.replace(/[^\x21-\x7e]+|["%+,;\\]/g, (text) =>
    Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
