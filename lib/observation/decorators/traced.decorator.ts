import { type Attributes, trace, TraceFlags } from '@opentelemetry/api';
import { trackCall } from '../../context/track-call.js';
import { observers } from '../observer.js';
import type { TelemetryDecorator } from './telemetry-decorator.interface.js';
import { nameAndOptions, valueFor, wrappingDecorator } from './wrap-method.js';

/** Options of {@link Traced}. */
export interface TracedOptions<Args extends unknown[] = never[]> {
  /** The span's attributes. A function makes them from the arguments, for sampled calls only. */
  attributes?: Attributes | ((...args: Args) => Attributes);
}

/**
 * Runs a method, or each method of a class, in a span of its own.
 *
 * @param name The span's name. Default: `Class#method`.
 */
export function Traced<Args extends unknown[] = never[]>(
  name?: string,
  options?: NoInfer<TracedOptions<Args>>,
): TelemetryDecorator<Args>;
/** Runs a method, or each method of a class, in a span named `Class#method`. */
export function Traced<Args extends unknown[] = never[]>(
  options: NoInfer<TracedOptions<Args>>,
): TelemetryDecorator<Args>;
export function Traced(first?: string | TracedOptions, second?: TracedOptions) {
  const [name, { attributes }] = nameAndOptions(first, second);
  return wrappingDecorator('@Traced', (original, site) => {
    const init = { name: name ?? site.name, tags: site.tags };
    return function (...args) {
      const observer = observers.current();
      if (!observer || isInUnsampledTrace()) return original.apply(this, args);
      return trackCall(
        () => original.apply(this, args),
        () => {
          const observation = observer.startSpan(init);
          if (observation.recording) observation.attributes = valueFor(attributes, args, site);
          return observation;
        },
      );
    };
  });
}

/** A child of an unsampled span is never sampled, and its parent's ids serve the logs as well. */
function isInUnsampledTrace(): boolean {
  const parent = trace.getActiveSpan();
  if (!parent || parent.isRecording()) return false;
  const { traceFlags, isRemote } = parent.spanContext();
  return !isRemote && (traceFlags & TraceFlags.SAMPLED) === 0;
}
