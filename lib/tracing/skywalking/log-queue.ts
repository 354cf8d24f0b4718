import { trace } from '@opentelemetry/api';
import { type Cargo, ExportQueue } from '../export/export-queue.js';
import type { ExportSetup } from '../export/span-exporter.js';
import { reporterOf } from './names.js';
import { oapPoster } from './oap-poster.js';
import { placeOf } from './segment.js';
import type { SkyWalkingSettings } from './skywalking.options.js';

/** In characters. */
const LIMITS = { maxSize: 256 * 1024, maxQueueSize: 8 * 2 ** 20 };

interface Line {
  readonly timestamp: number;
  readonly level: string;
  readonly json: string;
  readonly traceContext: { traceId: string; traceSegmentId: string; spanId: number } | undefined;
}

const LINES: Cargo<Line> = { signal: 'logs', sizeOf: ({ json }) => json.length, countOf: () => 1 };

/** A line that is being logged now, linked to the span that is active. */
export function lineOf(level: string, json: string): Line {
  const place = placeOf(trace.getActiveSpan());
  const traceContext = place && {
    traceId: place.segment.traceId,
    traceSegmentId: place.segment.id,
    spanId: place.number,
  };
  return { timestamp: Date.now(), level, json, traceContext };
}

/** Sends log lines natively. Over OTLP, the OAP does not link them to their traces. */
export function logQueue(
  settings: SkyWalkingSettings,
  { resource, batch, losses }: ExportSetup,
): ExportQueue<Line> {
  const post = oapPoster(settings, '/v3/logs');

  function send(lines: Line[]) {
    const reporter = reporterOf(resource().attributes);
    return post(
      lines.map(({ timestamp, level, json, traceContext }) => ({
        timestamp,
        ...reporter,
        body: { json: { json } },
        traceContext,
        tags: { data: [{ key: 'level', value: level.toUpperCase() }] },
      })),
    );
  }
  return new ExportQueue({ name: 'SkyWalking', send }, { ...batch, ...LIMITS }, losses, LINES);
}
