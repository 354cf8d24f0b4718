import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { FetchHealthIndicator, HealthIndicatorService } from '@nestjs/terminus';
import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { DecoratedMethods } from '../context/decorated-methods.js';
import type { Health } from './health.js';
import { HEALTH_INDICATOR } from './health-indicator.decorator.js';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';
import { toHealth } from './to-health.js';

/** Knows the app's health components, and runs each through Terminus under a timeout. */
@Injectable()
export class HealthChecks implements OnModuleInit {
  private readonly indicators = new Map<string, () => unknown>();

  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly terminus: HealthIndicatorService,
    private readonly http: FetchHealthIndicator,
    private readonly methods: DecoratedMethods,
  ) {}

  onModuleInit(): void {
    for (const [name, url] of Object.entries(this.settings.downstream)) {
      this.add(name, () => this.http.pingCheck(name, url).withTimeout(this.settings.timeout));
    }
    for (const { metadata, call } of this.methods.find<string>(HEALTH_INDICATOR)) {
      this.add(metadata, call);
    }
  }

  get names(): string[] {
    return [...this.indicators.keys()].sort();
  }

  /** Never rejects: an indicator that throws or hangs is DOWN. */
  async check(name: string): Promise<Health> {
    let health: Health | undefined;
    const attempt = this.terminus
      .check(name)
      .attempt(async () => {
        health = toHealth(await this.indicators.get(name)?.());
      })
      .withTimeout(this.settings.timeout);
    const outcome = await context.with(suppressTracing(context.active()), () => attempt.then());
    return health ?? toHealth(outcome);
  }

  private add(name: string, indicator: () => unknown): void {
    if (this.indicators.has(name)) throw new Error(`Two health indicators are named "${name}"`);
    this.indicators.set(name, indicator);
  }
}
