import { statfs } from 'node:fs/promises';
import { Injectable } from '@nestjs/common';
import { Health } from './health.js';
import { HealthIndicator } from './health-indicator.decorator.js';

const THRESHOLD_BYTES = 10 * 1024 * 1024;

/** The components that every Spring service has. */
@Injectable()
export class BuiltInIndicators {
  @HealthIndicator('ping')
  ping(): Health {
    return Health.up();
  }

  /** Terminus's disk indicator limits used space and reports no figures; Spring's needs both. */
  @HealthIndicator('diskSpace')
  async diskSpace(): Promise<Health> {
    const path = process.cwd();
    const { bsize, blocks, bavail } = await statfs(path);
    const free = bavail * bsize;
    const details = { total: blocks * bsize, free, threshold: THRESHOLD_BYTES, path, exists: true };
    return free >= THRESHOLD_BYTES ? Health.up(details) : Health.down(details);
  }
}
