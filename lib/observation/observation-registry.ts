import type {
  Observation,
  ObservationConvention,
  ObservationHandler,
  ObservationOptions,
  ObservationPredicate,
} from './observation.interface.js';

/**
 * Observes work once, for a timer and a span together, and takes hooks that apply to every
 * observation, the built-in ones included.
 *
 * @example observations.observe('order.create', { tags: { channel } }, () => this.create(order));
 */
export abstract class ObservationRegistry {
  /** Observes a function until it returns, its promise settles or its Observable ends. */
  abstract observe<T>(name: string, fn: (observation: Observation) => T): T;
  /** The same, with tags and attributes. */
  abstract observe<T>(
    name: string,
    options: ObservationOptions,
    fn: (observation: Observation) => T,
  ): T;

  /** Starts an observation that the caller must stop. */
  abstract start(name: string, options?: ObservationOptions): Observation;

  /** The handler sees the observations that start from now on. */
  abstract addHandler(handler: ObservationHandler): void;

  /** A refused observation has no timer, span or log line. Its work keeps its correlation id. */
  abstract addPredicate(predicate: ObservationPredicate): void;

  /** Renames or retags the observations that start under this name. */
  abstract addConvention(name: string, convention: ObservationConvention): void;
}
