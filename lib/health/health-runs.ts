import { Inject, Injectable } from '@nestjs/common';
import { HealthIndicatorService } from '@nestjs/terminus';
import { context } from '@opentelemetry/api';
import { warnRarely } from '../context/failures.js';
import { untraced } from '../context/untraced.js';
import { Downstreams } from './downstream/downstreams.js';
import type { Trail } from './downstream/trail.js';
import { type Finding, findingsOf, findingsOfError } from './findings.js';
import { HealthChanges } from './health-changes.js';
import type { HealthComponent } from './health-components.js';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';

/** Trails come from a request's header, so their number needs a limit. */
const MAX_TRAILS_AT_ONCE = 32;

/** Runs indicators. Callers who ask while one is running share that run. */
@Injectable()
export class HealthRuns {
  private readonly running = new Map<HealthComponent, Map<string, Promise<Finding[]>>>();

  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly terminus: HealthIndicatorService,
    private readonly downstreams: Downstreams,
    private readonly changes: HealthChanges,
  ) {}

  /** Never rejects: an indicator that throws or hangs is DOWN. */
  async run(component: HealthComponent, via: Trail): Promise<Finding[]> {
    const trail = component.kind === 'downstream' ? via : [];
    const skipped: Finding[] = [{ path: component.path, status: 'UNKNOWN' }];
    if (this.downstreams.endsHere(trail)) return skipped;

    // Only callers with the same trail share a run. A run then waits only for runs with a longer
    // trail, so two services that are probed at once cannot end up waiting for each other.
    const key = trail.join();
    const runs = this.running.get(component) ?? new Map<string, Promise<Finding[]>>();
    this.running.set(component, runs);
    const shared = runs.get(key);
    if (shared) return shared;
    if (key !== '' && runs.size >= MAX_TRAILS_AT_ONCE) {
      warnRarely('health trails', 'Too many services ask for health at once; skipped a downstream');
      return skipped;
    }

    const started = untraced(() => this.execute(component, trail), context.active());
    const run = started.finally(() => runs.delete(key));
    runs.set(key, run);
    const findings = await run;
    // What was found on another service's behalf may have been cut short by its trail.
    if (key === '') this.changes.note(component, findings);
    return findings;
  }

  private async execute(component: HealthComponent, trail: Trail): Promise<Finding[]> {
    const { path } = component;
    if (component.kind === 'downstream') return findingsOf(path, await component.check(trail));

    let findings: Finding[] | undefined;
    const outcome = await this.terminus
      .check(path.join('/'))
      .attempt(async ({ signal }) => {
        try {
          const result = await component.check(signal);
          if (!signal.aborted) findings = findingsOf(path, result);
        } catch (error) {
          if (!signal.aborted) findings = findingsOfError(path, error);
        }
      })
      .withTimeout(this.settings.timeout);
    return findings ?? findingsOf(path, outcome);
  }
}
