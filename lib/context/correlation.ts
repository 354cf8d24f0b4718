import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import type { InboundHeaders } from './carrier.js';
import { CORRELATION_SETTINGS, type CorrelationSettings } from './correlation.options.js';
import { attempt, warnRarely } from './failures.js';
import { inBatches } from './in-batches.js';

const VALID_ID = /^[\w.:-]{1,128}$/;

/** Node joins a UUID from twenty pieces, which a change of case turns into one string. */
const newUuid = inBatches(() => randomUUID().toLowerCase());

/** Ids reach headers and log lines, so only short and plain ones are accepted. */
export function isValidCorrelationId(id: unknown): id is string {
  return typeof id === 'string' && VALID_ID.test(id);
}

/** Adopts the caller's correlation id, or makes one. */
@Injectable()
export class Correlation {
  readonly header: string;
  private readonly inboundHeaders: readonly string[];

  constructor(@Inject(CORRELATION_SETTINGS) private readonly settings: CorrelationSettings) {
    this.header = settings.header;
    this.inboundHeaders = [settings.header, ...settings.fallbackHeaders];
  }

  idFor(headers: InboundHeaders): string {
    for (const name of this.inboundHeaders) {
      const id = headers[name];
      if (isValidCorrelationId(id)) return id;
    }
    return this.newId();
  }

  private newId(): string {
    if (!this.settings.generate) return newUuid();
    const id = attempt('correlation.generate', this.settings.generate);
    if (isValidCorrelationId(id)) return id;
    warnRarely('correlation.generate', 'correlation.generate must give 1 to 128 of A-Za-z0-9._:-');
    return newUuid();
  }
}
