import { performance } from 'node:perf_hooks';
import type { Context } from '@opentelemetry/api';
import { countQuery, scopeOf } from '../../context/scope.js';
import type { ObservationInit } from '../../observation/observation.js';
import type { Observer } from '../../observation/observer.js';
import type { CallObservation } from './database-call.js';

/**
 * Stands in for the observation of a query that has no span. A routine query, which succeeds in
 * time, is only timed and counted. Any other is observed in full as it ends.
 */
export class DeferredQuery implements CallObservation {
  stopped = false;
  private readonly startedAt = performance.now();

  constructor(
    private readonly observer: Observer,
    private readonly init: ObservationInit,
    private readonly caller: Context,
    private readonly slowAfter: number,
  ) {}

  end(failed: boolean, error?: unknown): void {
    if (this.stopped) return;
    this.stopped = true;
    const durationMs = performance.now() - this.startedAt;
    if (failed || durationMs > this.slowAfter) return this.observe(failed, error);
    this.observer.timeRoutine(this.init, this.startedAt, durationMs);
    const scope = scopeOf(this.caller);
    if (scope) countQuery(scope, durationMs);
  }

  discard(): void {
    this.stopped = true;
  }

  private observe(failed: boolean, error: unknown): void {
    const observation = this.observer.start(this.init);
    observation.context = this.caller;
    observation.startedAt = this.startedAt;
    observation.end(failed, error);
  }
}
