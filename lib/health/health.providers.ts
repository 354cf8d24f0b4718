import type { Provider } from '@nestjs/common';
import { TerminusModule } from '@nestjs/terminus';
import { AppPhaseModule } from './app-phase.js';
import { ApplicationHealth } from './application-health.js';
import { ApplicationAvailability } from './availability.js';
import { BuiltInIndicators } from './built-in-indicators.js';
import { Certificates } from './certificates/certificates.js';
import { Downstreams } from './downstream/downstreams.js';
import { Drain } from './drain.js';
import { HealthChanges } from './health-changes.js';
import { HealthChecks } from './health-checks.js';
import { HealthComponents } from './health-components.js';
import { HealthGroups } from './health-groups.js';
import { HealthRuns } from './health-runs.js';

export const healthImports = () => [TerminusModule, AppPhaseModule];

export const healthProviders: Provider[] = [
  ApplicationAvailability,
  ApplicationHealth,
  BuiltInIndicators,
  Certificates,
  Downstreams,
  Drain,
  HealthChanges,
  HealthChecks,
  HealthComponents,
  HealthGroups,
  HealthRuns,
];

/** With Terminus among them, the app can inject its indicators without importing it. */
export const healthExports = [ApplicationAvailability, ApplicationHealth, TerminusModule];
