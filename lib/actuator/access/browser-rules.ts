import { isIPv4 } from 'node:net';
import type { ActuatorRequest } from '../actuator-exchange.js';
import { JSON_TYPES, withoutParameters } from '../media-types.js';

/** Whether a host name or address can only mean this machine. */
export function isLoopback(host: string | undefined): boolean {
  const name = host?.toLowerCase() ?? '';
  return ['localhost', '::1', '[::1]'].includes(name) || (isIPv4(name) && name.startsWith('127.'));
}

/** A page that rebinds its DNS name to this machine still has to send that name as `Host`. */
export function hasLoopbackHost({ headers: { host } }: ActuatorRequest): boolean {
  return host === undefined || isLoopback(host.replace(/:\d+$/, ''));
}

/** Whether a browser sent the request for a page of another origin, without asking first. */
export function isCrossOrigin({ headers, origin }: ActuatorRequest): boolean {
  // Spring Boot Admin relays its own page's `Origin`, along with this header. A foreign page could
  // send the header only after a CORS preflight.
  if (headers['x-requested-with'] === 'XMLHttpRequest') return false;
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  if (headers.origin === undefined) return false;
  // Not the schemes, because a proxy may have ended TLS.
  const hostOf = (url: string) => URL.parse(url)?.host;
  return hostOf(headers.origin) !== hostOf(origin);
}

/** The one write that needs no preflight. Browsers add cookies and Basic credentials to it. */
export function isFormPost({ method, headers }: ActuatorRequest): boolean {
  return (
    method === 'POST' && !JSON_TYPES.includes(withoutParameters(headers['content-type'] ?? ''))
  );
}
