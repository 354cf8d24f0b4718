import { BadRequestException, PayloadTooLargeException } from '@nestjs/common';
import { isPlainObject } from '../config/schema.js';
import type { ActuatorRequest } from './actuator-exchange.js';
import { JSON_TYPES, withoutParameters } from './media-types.js';

const MAX_BODY_BYTES = 64 * 1024;

/** Opens the request's body. It is called only once the caller has been admitted. */
export type BodySource = () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export function hasBody({ headers }: Pick<ActuatorRequest, 'headers'>): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

/** Whether there is a body, of a type that is not one of the actuator's JSON types. */
export function hasForeignBody(request: ActuatorRequest): boolean {
  const type = withoutParameters(request.headers['content-type'] ?? '');
  return hasBody(request) && !JSON_TYPES.includes(type);
}

export async function readJsonBody(request: ActuatorRequest, source: BodySource): Promise<unknown> {
  if (!hasBody(request) || hasForeignBody(request)) return undefined;
  const json = await readText(source);
  if (json === undefined) {
    throw new PayloadTooLargeException(`The body must not be larger than ${MAX_BODY_BYTES} bytes`);
  }
  if (json.trim() === '') return undefined;
  let body: unknown;
  try {
    body = JSON.parse(json);
  } catch {
    throw new BadRequestException('The body is not valid JSON');
  }
  if (body === null || isPlainObject(body)) return body;
  throw new BadRequestException('The body must be a JSON object');
}

/** Gives `undefined` as soon as the limit is passed. */
async function readText(source: BodySource): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of source()) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) return undefined;
      chunks.push(chunk);
    }
  } catch {
    throw new BadRequestException('The body was cut short');
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
