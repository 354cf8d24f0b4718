const KNOWN_METHODS = new Set([
  'GET',
  'HEAD',
  'POST',
  'PUT',
  'PATCH',
  'DELETE',
  'OPTIONS',
  'TRACE',
]);
const OUTCOMES = [
  'UNKNOWN',
  'INFORMATIONAL',
  'SUCCESS',
  'REDIRECTION',
  'CLIENT_ERROR',
  'SERVER_ERROR',
];

/** nginx's status for a client that hung up before the answer. */
export const CLIENT_CLOSED_REQUEST = 499;

export function methodTag(method: string): string {
  return KNOWN_METHODS.has(method) ? method : 'UNKNOWN';
}

/** OpenTelemetry's name for a method, which bounds them too. */
export function conventionalMethod(method: string): string {
  return KNOWN_METHODS.has(method) || method === 'CONNECT' || method === 'QUERY'
    ? method
    : '_OTHER';
}

/** The span's name until a route is known. */
export function spanNameOf(method: string): string {
  return conventionalMethod(method) === method ? method : 'HTTP';
}

export function outcomeTag(status: number): string {
  if (status === CLIENT_CLOSED_REQUEST) return 'UNKNOWN';
  return OUTCOMES[Math.floor(status / 100)] ?? 'UNKNOWN';
}

/** The route's template, or a fixed name: a raw path would let any caller create series. */
export function uriTag(route: string | undefined, status: number): string {
  if (route !== undefined) return route;
  if (status === 404) return 'NOT_FOUND';
  return status >= 300 && status < 400 ? 'REDIRECTION' : 'UNKNOWN';
}
