import type { IncomingMessage } from 'node:http';

/** Where the caller believes the app to be. */
export interface RequestOrigin {
  /** Scheme and authority, such as `https://shop.example`. */
  readonly origin: string;
  /** The path that a trusted proxy took off the front, or else empty. */
  readonly prefix: string;
}

const AUTHORITY = /^([\w.-]{1,253}|\[[\da-f:.]{2,45}\])(:\d{1,5})?$/i;
const PREFIX = /^(\/[\w.~%-]+)+$/;

/** The forwarding headers count only with `trustProxy`. A malformed value is passed over. */
export function originOf({ headers, socket }: IncomingMessage, trustProxy: boolean): RequestOrigin {
  // Each proxy appends its own value, so the first one is what the caller used.
  const forwarded = (name: string) =>
    trustProxy ? headers[name]?.toString().split(',', 1)[0]?.trim() : undefined;
  const standard = (key: string) =>
    forwarded('forwarded')
      ?.split(';')
      .map((pair) => pair.trim().replaceAll('"', '').split('='))
      .find(([name]) => name?.toLowerCase() === key)?.[1];

  const proto = (standard('proto') ?? forwarded('x-forwarded-proto'))?.toLowerCase();
  const ownScheme = 'encrypted' in socket ? 'https' : 'http';
  const scheme = proto === 'http' || proto === 'https' ? proto : ownScheme;
  const hosts = [
    standard('host'),
    forwarded('x-forwarded-host'),
    headers.host,
    headers[':authority'],
  ];
  const host = hosts.find((name) => typeof name === 'string' && AUTHORITY.test(name));
  const url =
    URL.parse(`${scheme}://${String(host ?? 'localhost')}`) ?? new URL(`${scheme}://localhost`);
  const port = forwarded('x-forwarded-port');
  if (port && !standard('host')) url.port = port;

  const prefix = forwarded('x-forwarded-prefix')?.replace(/\/$/, '') ?? '';
  return { origin: url.origin, prefix: PREFIX.test(prefix) ? prefix : '' };
}
