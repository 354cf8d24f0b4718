import { Injectable, Logger } from '@nestjs/common';
import { attempt } from '../context/failures.js';
import type { Finding } from './findings.js';
import type { HealthStatus } from './health.js';

/** Logs a component's status when it changes, and not at each probe. */
@Injectable()
export class HealthChanges {
  private readonly logger = new Logger('Health');
  private readonly previous = new Map<object, Map<string, HealthStatus>>();

  /** Takes all that one indicator has just found. */
  note(indicator: object, findings: readonly Finding[]): void {
    const before = this.previous.get(indicator);
    const now = new Map<string, HealthStatus>();
    this.previous.set(indicator, now);
    for (const { path, status, details } of findings) {
      const name = path.join('/');
      now.set(name, status);
      if (status === (before?.get(name) ?? 'UP')) continue;
      const reason = details?.error ?? details?.message;
      const line = `${name} is ${status}${typeof reason === 'string' ? `: ${reason}` : ''}`;
      attempt('Logging health', () => this.logger[status === 'UP' ? 'log' : 'warn'](line));
    }
  }
}
