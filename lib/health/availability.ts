import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Health } from './health.js';
import { HealthIndicator } from './health-indicator.decorator.js';

/** Whether the app is alive, and whether it wants traffic. */
@Injectable()
export class Availability implements OnApplicationBootstrap, OnModuleDestroy {
  private live = false;
  private ready = false;

  onApplicationBootstrap(): void {
    this.live = this.ready = true;
  }

  onModuleDestroy(): void {
    this.ready = false;
  }

  @HealthIndicator('livenessState')
  liveness(): Health {
    return this.live ? Health.up() : Health.down();
  }

  @HealthIndicator('readinessState')
  readiness(): Health {
    return this.ready ? Health.up() : Health.outOfService();
  }
}
