import { randomFillSync } from 'node:crypto';

// One call to the system's generator serves some 170 requests.
const pool = Buffer.allocUnsafeSlow(4096);
let used = pool.length;

function randomHex(bytes: number): string {
  if (used + bytes > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  return pool.toString('hex', used, (used += bytes));
}

export const newTraceId = (): string => randomHex(16);
export const newSpanId = (): string => randomHex(8);
