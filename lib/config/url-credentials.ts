import { unescape } from 'node:querystring';

/** The value of an `Authorization` header for HTTP Basic. */
export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** `fetch` refuses credentials in a URL, so they go into a header, unless that one is given. */
export function headersWithCredentials(
  { username, password }: URL,
  given: Readonly<Record<string, string>> | undefined,
): Record<string, string> {
  const headers = new Headers(given);
  if ((username || password) && !headers.has('authorization')) {
    headers.set('authorization', basicAuthorization(unescape(username), unescape(password)));
  }
  return Object.fromEntries(headers);
}
