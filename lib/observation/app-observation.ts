import { type Attributes, context, SpanKind } from '@opentelemetry/api';
import { errorName } from '../context/error-name.js';
import type { Tags } from '../metrics/meter.interface.js';
import type { Observation, ObservationOptions } from './observation.interface.js';
import type { ActiveObservation } from './observation.js';
import type { Observer } from './observer.js';

/** Starts an observation of the app's own, with the meters and the `error` tag that Micrometer gives. */
export function startAppObservation(
  observer: Observer,
  name: string,
  { tags, attributes, spanName = name }: ObservationOptions,
  origin?: string,
): ActiveObservation {
  return observer.start({
    name,
    span: { name: spanName, kind: SpanKind.INTERNAL },
    tags,
    attributes,
    longTask: true,
    origin,
    describe: addErrorTag,
  });
}

function addErrorTag(observation: ActiveObservation): void {
  const { tags, failed, error } = observation;
  observation.tags = { ...tags, error: failed ? errorName(error) : 'none' };
}

/** The app's handle on an observation. */
export class AppObservation implements Observation {
  #active: ActiveObservation;

  constructor(active: ActiveObservation) {
    this.#active = active;
  }

  /** Each subscription to an observed stream is an observation of its own, behind the same handle. */
  static move(handle: AppObservation, to: ActiveObservation): void {
    handle.#active = to;
  }

  tag(key: string, value: Tags[string]): this {
    this.#active.tags = { ...this.#active.tags, [key]: value };
    return this;
  }

  attribute(key: string, value: Attributes[string]): this {
    this.#active.attributes = { ...this.#active.attributes, [key]: value };
    return this;
  }

  event(name: string, attributes?: Attributes): this {
    this.#active.event(name, attributes);
    return this;
  }

  error(error: unknown): this {
    this.#active.fail(error);
    return this;
  }

  run<T>(fn: () => T): T {
    return context.with(this.#active.context, fn);
  }

  stop(): void {
    this.#active.stop();
  }
}
