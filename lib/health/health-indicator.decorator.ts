import { SetMetadata } from '@nestjs/common';

export const HEALTH_INDICATOR = Symbol('health indicator');

export const COMPONENT_NAME = /^[^\s/*,]+(\/[^\s/*,]+)*$/;
export const COMPONENT_NAME_RULE = 'no space, * or comma, and / only between a parent and a child';

/**
 * Makes a provider's method a component of `/actuator/health`. It returns a `Health`, an object of
 * them, or a Terminus result or attempt. If it throws or runs out of time, the component is DOWN.
 * It is passed an `AbortSignal` that fires when its answer is no longer awaited.
 *
 * @param name The component's name. `db/primary` puts it in the composite `db`.
 * @example
 * @HealthIndicator('db')
 * check() { return this.typeOrm.pingCheck('db'); }
 */
export function HealthIndicator(name: string): MethodDecorator {
  if (typeof name !== 'string' || !COMPONENT_NAME.test(name)) {
    throw new TypeError(`@HealthIndicator("${name}") needs a name with ${COMPONENT_NAME_RULE}`);
  }
  return SetMetadata(HEALTH_INDICATOR, name);
}
