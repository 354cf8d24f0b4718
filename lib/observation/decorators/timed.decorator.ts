import { errorName } from '../../context/error-name.js';
import { meterRegistries } from '../../metrics/meter-registry.js';
import type { Tags } from '../../metrics/meter.interface.js';
import { trackingDecorator } from './wrap-method.js';

/** Options of {@link Timed}. */
export interface TimedOptions {
  description?: string;
  /** Added to `class`, `method` and `exception`. */
  tags?: Tags;
}

/**
 * Times a method until it returns, its promise settles or its Observable ends.
 *
 * @param name The timer's name. Default: `method.timed`.
 */
export function Timed(name = 'method.timed', options: TimedOptions = {}): MethodDecorator {
  return trackingDecorator((site) => () => {
    const meters = meterRegistries.current();
    if (!meters) return undefined;
    return () => {
      const start = performance.now();
      return {
        end(failed, error) {
          const tags = { ...site, exception: failed ? errorName(error) : 'none', ...options.tags };
          meters.timer(name, { ...options, tags }).record(performance.now() - start);
        },
      };
    };
  });
}
