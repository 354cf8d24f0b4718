import { errorName } from '../../context/error-name.js';
import { meterRegistries } from '../../metrics/meter-registry.js';
import type { Tags } from '../../metrics/meter.interface.js';
import { trackingDecorator } from './wrap-method.js';

/** Options of {@link Counted}. */
export interface CountedOptions {
  description?: string;
  /** Added to `class`, `method`, `result` and `exception`. */
  tags?: Tags;
  /** Counts only the calls that fail. Default: false. */
  recordFailuresOnly?: boolean;
}

/**
 * Counts a method's calls as they end.
 *
 * @param name The counter's name. Default: `method.counted`.
 */
export function Counted(name = 'method.counted', options: CountedOptions = {}): MethodDecorator {
  return trackingDecorator((site) => () => {
    const meters = meterRegistries.current();
    if (!meters) return undefined;
    return () => ({
      end(failed, error) {
        if (!failed && options.recordFailuresOnly) return;
        const tags = {
          ...site,
          result: failed ? 'failure' : 'success',
          exception: failed ? errorName(error) : 'none',
          ...options.tags,
        };
        meters.counter(name, { ...options, tags }).increment();
      },
    });
  });
}
