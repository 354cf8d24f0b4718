import { Injectable } from '@nestjs/common';
import { isWithin, overlap } from './component-path.js';
import type { Trail } from './downstream/trail.js';
import { HealthComponents } from './health-components.js';
import type { HealthGroup } from './health-group.js';
import { type HealthReport, reportOf } from './health-report.js';
import { HealthRuns } from './health-runs.js';

/** Checks a group or a part of it, running only the indicators that the answer needs. */
@Injectable()
export class HealthChecks {
  constructor(
    private readonly components: HealthComponents,
    private readonly runs: HealthRuns,
  ) {}

  /** Gives `undefined` when the group has no member at that path. */
  async check(
    group: HealthGroup,
    at: readonly string[] = [],
    trail: Trail = [],
  ): Promise<HealthReport | undefined> {
    const needed = this.components.all.filter(
      ({ path }) => group.covers(path) && overlap(path, at),
    );
    const results = await Promise.all(needed.map((component) => this.runs.run(component, trail)));
    const findings = results.flat().filter(({ path }) => group.covers(path) && isWithin(path, at));
    return findings.length > 0 ? reportOf(findings, at.length, group.aggregate) : undefined;
  }
}
