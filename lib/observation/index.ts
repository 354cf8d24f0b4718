export { Counted, type CountedOptions } from './decorators/counted.decorator.js';
export { Timed, type TimedOptions } from './decorators/timed.decorator.js';
export { Traced, type TracedOptions } from './decorators/traced.decorator.js';
