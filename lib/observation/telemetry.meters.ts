import { Injectable } from '@nestjs/common';
import { LOG_LEVELS } from '../logging/log-level.js';
import { LogOutput } from '../logging/log-output.js';
import { MeterRegistry } from '../metrics/meter-registry.js';
import { DROPPED_METER } from '../metrics/meter-store.js';
import { Losses } from '../runtime/losses.js';
import { Shutdown } from '../runtime/shutdown.js';

/** Meters about the other signals: lines that were logged, and telemetry that was dropped. */
@Injectable()
export class TelemetryMeters {
  constructor(meters: MeterRegistry, logs: LogOutput, losses: Losses, shutdown: Shutdown) {
    const events = new Map(
      LOG_LEVELS.map((level) => [
        level,
        // Spring's dashboards know this name, and no level above `error`.
        meters.counter('logback.events', {
          description: 'Log lines that passed their level',
          baseUnit: 'events',
          tags: { level: level === 'fatal' ? 'error' : level },
        }),
      ]),
    );
    const dropped = (signal: string, reason: string) =>
      meters.counter(DROPPED_METER, {
        description: 'Telemetry that was given up to stay within a limit',
        tags: { signal, reason },
      });
    // So that the meter reads 0, rather than missing, while nothing is lost.
    dropped('metrics', 'series-limit');

    logs.count = (level) => events.get(level)?.increment();
    const subscription = losses.reported$.subscribe(({ signal, reason, count }) =>
      dropped(signal, reason).increment(count),
    );
    shutdown.onRelease(() => {
      logs.count = undefined;
      subscription.unsubscribe();
    });
  }
}
