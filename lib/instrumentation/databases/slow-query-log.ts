import { Inject, Injectable } from '@nestjs/common';
import { context } from '@opentelemetry/api';
import { AppLogger } from '../../logging/app-logger.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { Losses } from '../../runtime/losses.js';
import { DATABASES_SETTINGS, type DatabasesSettings } from './databases.options.js';
import { Query } from './queries.js';

const PERIOD_MS = 10_000;
const MAX_WARNINGS_IN_PERIOD = 10;

/** Warns of slow queries. When a database struggles all are slow, so the rate is limited. */
@Injectable()
export class SlowQueryLog {
  private readonly warnedOf = new Set<string>();
  private periodEndsAt = 0;

  constructor(
    @Inject(DATABASES_SETTINGS) { enabled, slowAfter }: DatabasesSettings,
    private readonly logger: AppLogger,
    private readonly losses: Losses,
    observer: Observer,
  ) {
    if (!enabled) return;
    observer.addHandler({
      ignoresRoutine: true,
      onStop: (observation) => observation.durationMs > slowAfter && this.warn(observation),
    });
  }

  private warn({ source, discarded, durationMs, context: own }: ActiveObservation): void {
    if (!(source instanceof Query) || source.blocking || discarded) return;
    const { system, text } = source;
    if (!this.admits(text)) return this.losses.report('logs', 'slow-query-limit');
    const latencyMs = Math.round(durationMs * 100) / 100;
    const fields = { context: 'db', system, statement: text, latencyMs };
    context.with(own, () => this.logger.write('warn', fields, 'Slow query'));
  }

  private admits(text: string): boolean {
    const now = performance.now();
    if (now >= this.periodEndsAt) {
      this.periodEndsAt = now + PERIOD_MS;
      this.warnedOf.clear();
    }
    if (this.warnedOf.has(text) || this.warnedOf.size >= MAX_WARNINGS_IN_PERIOD) return false;
    this.warnedOf.add(text);
    return true;
  }
}
