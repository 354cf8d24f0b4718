import { hashedId } from '../ids.js';

// SkyWalking's ids are any text. They become OpenTelemetry's as in the Collector's SkyWalking
// receiver, so that a trace which reaches a back end by both ways is one trace there.

const HEX = /^[0-9a-f]{32}$/i;
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
/** The Java agent's: the process, the thread, and a sequence number. */
const JAVA = /^([0-9a-f]{32})\.(\d{1,9})\.(\d{1,19})$/i;

export function toTraceId(id: string): string {
  const bytes = bytesOf(id);
  return bytes?.some(Boolean) ? bytes.toString('hex') : hashedId(id, 16);
}

export function toSpanId(segmentId: string, spanNumber: number): string {
  const bytes = bytesOf(segmentId);
  if (bytes) {
    bytes.writeInt32LE(bytes.readInt32LE(0) ^ spanNumber, 0);
    const folded = bytes.readBigUInt64BE(0) ^ bytes.readBigUInt64BE(8);
    if (folded !== 0n) return folded.toString(16).padStart(16, '0');
  }
  return hashedId(`${segmentId}.${spanNumber}`, 8);
}

function bytesOf(id: string): Buffer | undefined {
  if (HEX.test(id) || UUID.test(id)) return Buffer.from(id.replaceAll('-', ''), 'hex');
  const [, process, thread, sequence] = JAVA.exec(id) ?? [];
  if (!process) return undefined;
  const bytes = Buffer.from(process, 'hex');
  bytes.writeInt32LE(bytes.readInt32LE(4) ^ Number(thread), 4);
  bytes.writeBigUInt64LE(bytes.readBigUInt64LE(8) ^ BigInt(sequence!), 8);
  return bytes;
}
