import type { DynamicModule, Provider } from '@nestjs/common';
import { TerminusModule } from '@nestjs/terminus';
import { Availability } from './availability.js';
import { BuiltInIndicators } from './built-in-indicators.js';
import { HealthChecks } from './health-checks.js';

export const healthImports = (): DynamicModule[] => [TerminusModule.forRoot()];

export const healthProviders: Provider[] = [Availability, BuiltInIndicators, HealthChecks];

export const healthExports = [];
