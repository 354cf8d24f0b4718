import type { IncomingHttpHeaders } from 'node:http';

/** The marks of the services whose health checks led to this one, the first caller first. */
export type Trail = readonly string[];

export const TRAIL_HEADER = 'x-health-via';

/** How many services deep one probe reaches. */
export const MAX_TRAIL_LENGTH = 4;

/** The trail of a request. What is not a mark is passed over. */
export function trailOf(headers: IncomingHttpHeaders): Trail {
  return String(headers[TRAIL_HEADER] ?? '')
    .split(',', MAX_TRAIL_LENGTH)
    .map((mark) => mark.trim())
    .filter((mark) => /^[\da-f]{12}$/.test(mark));
}
