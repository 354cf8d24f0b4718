import { relaxed } from '../component-path.js';
import type { HealthStatus } from '../health.js';

const MAX_BODY_BYTES = 1024 * 1024;
const STATUSES: HealthStatus[] = ['UP', 'DOWN', 'OUT_OF_SERVICE', 'UNKNOWN', 'DEGRADED'];

/** The status in an actuator's body; `undefined` for any other body. */
export async function reportedStatus(response: Response): Promise<HealthStatus | undefined> {
  if (!response.body || !response.headers.get('content-type')?.includes('json')) return undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) return undefined;
    chunks.push(chunk);
  }
  try {
    const body = new TextDecoder().decode(Buffer.concat(chunks));
    const code = relaxed((JSON.parse(body) as { status: string }).status);
    return STATUSES.find((status) => relaxed(status) === code);
  } catch {
    return undefined;
  }
}
