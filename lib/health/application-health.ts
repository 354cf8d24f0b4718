import { Injectable } from '@nestjs/common';
import { HealthChecks } from './health-checks.js';
import { HealthGroups } from './health-groups.js';
import type { HealthReport } from './health-report.js';

/**
 * Lets code read health, with every component and detail whatever `showDetails` says.
 *
 * @example if ((await health.check('db'))?.status !== 'UP') this.pause();
 */
@Injectable()
export class ApplicationHealth {
  /** Nest calls this, with providers that are not public. */
  constructor(checks: unknown, groups: unknown);
  constructor(
    private readonly checks: HealthChecks,
    private readonly groups: HealthGroups,
  ) {}

  /** Checks the whole app. */
  check(): Promise<HealthReport>;
  /** Checks a group or component, such as `readiness` or `db/primary`; `undefined` if unknown. */
  check(path: string): Promise<HealthReport | undefined>;
  async check(path?: string): Promise<HealthReport | undefined> {
    const { group, component } = this.groups.locate(path?.split('/') ?? []);
    const report = await this.checks.check(group, component);
    return path === undefined ? (report ?? { status: 'UP' }) : report;
  }
}
