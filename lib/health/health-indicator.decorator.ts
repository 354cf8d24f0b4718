import { SetMetadata } from '@nestjs/common';

export const HEALTH_INDICATOR = Symbol('health indicator');

/**
 * Makes a provider's method a component of `/actuator/health`. It returns a `Health`, or a
 * Terminus result or attempt. If it throws or runs out of time, the component is DOWN.
 *
 * @example
 * @HealthIndicator('db')
 * check() { return this.typeOrm.pingCheck('db'); }
 */
export function HealthIndicator(name: string): MethodDecorator {
  return SetMetadata(HEALTH_INDICATOR, name);
}
