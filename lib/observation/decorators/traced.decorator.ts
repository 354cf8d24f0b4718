import type { Attributes } from '@opentelemetry/api';
import { attempt } from '../../context/failures.js';
import { tracingHandlers } from '../handlers/tracing.handler.js';
import { ActiveObservation } from '../observation.js';
import { trackingDecorator } from './wrap-method.js';

/** Options of {@link Traced}. */
export interface TracedOptions<Args extends unknown[] = never[]> {
  /** The span's attributes, or a function that makes them from the call's arguments. */
  attributes?: Attributes | ((...args: Args) => Attributes);
}

/**
 * Runs a method in a span of its own.
 *
 * @param name The span's name. Default: `Class#method`.
 */
export function Traced<Args extends unknown[]>(
  name?: string,
  { attributes }: TracedOptions<Args> = {},
): MethodDecorator {
  return trackingDecorator((site) => (args) => {
    const handler = tracingHandlers.current();
    if (!handler) return undefined;
    return () => {
      const observation = new ActiveObservation({ name: name ?? `${site.class}#${site.method}` }, [
        handler,
      ]);
      if (observation.recording) {
        observation.tags = { ...site };
        observation.attributes =
          typeof attributes === 'function'
            ? attempt('The attributes of @Traced', () => attributes(...(args as Args)))
            : attributes;
      }
      return {
        context: observation.context,
        end(failed, error) {
          Object.assign(observation, { failed, error }).stop();
        },
      };
    };
  });
}
