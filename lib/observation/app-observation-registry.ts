import { Injectable } from '@nestjs/common';
import { attempt } from '../context/failures.js';
import { trackCall } from '../context/track-call.js';
import { AppObservation, startAppObservation } from './app-observation.js';
import { HttpServerExchange } from './http-exchange.js';
import type { ObservationRegistry } from './observation-registry.js';
import type {
  Observation,
  ObservationContext,
  ObservationConvention,
  ObservationHandler,
  ObservationOptions,
  ObservationPredicate,
} from './observation.interface.js';
import type { ActiveObservation } from './observation.js';
import { Observer } from './observer.js';

type Work<T> = (observation: Observation) => T;

/** The `ObservationRegistry` that is injected. The app's hooks only ever see copies. */
@Injectable()
export class AppObservationRegistry implements ObservationRegistry {
  private readonly contexts = new WeakMap<ActiveObservation, ObservationContext>();

  constructor(private readonly observer: Observer) {}

  observe<T>(name: string, second: ObservationOptions | Work<T>, third?: Work<T>): T {
    const [options, work] = typeof second === 'function' ? [{}, second] : [second, third!];
    let handle: AppObservation | undefined;
    return trackCall(
      () => work(handle!),
      () => {
        const active = startAppObservation(this.observer, name, options);
        if (handle) AppObservation.move(handle, active);
        else handle = new AppObservation(active);
        return active;
      },
    );
  }

  start(name: string, options: ObservationOptions = {}): Observation {
    return new AppObservation(startAppObservation(this.observer, name, options));
  }

  addHandler(handler: ObservationHandler): void {
    const what = 'An observation handler';
    this.observer.addHandler({
      onStart: (active) => attempt(what, () => handler.onStart?.(this.contextOf(active))),
      onEvent: (active, name) =>
        attempt(what, () => handler.onEvent?.(this.contextOf(active), name)),
      onStop: (active) => attempt(what, () => handler.onStop?.(this.contextOf(active))),
    });
  }

  addPredicate(predicate: ObservationPredicate): void {
    this.observer.addPredicate(
      (active) => attempt('An observation predicate', () => predicate(copyOf(active))) !== false,
    );
  }

  addConvention(name: string, convention: ObservationConvention): void {
    this.observer.addConvention((active) => {
      if (active.init.name !== name) return;
      attempt(`The convention for ${name}`, () => {
        const draft = copyOf(active);
        const result = convention(draft);
        active.name = draft.name;
        active.spanName = draft.spanName;
        active.tags = draft.tags;
        active.attributes = draft.attributes;
        return result;
      });
    });
  }

  /** One object for an observation's whole life, so that a handler can key its state by it. */
  private contextOf(active: ActiveObservation): ObservationContext {
    const known = this.contexts.get(active);
    if (known) return Object.assign(known, copyOf(active));
    const made = copyOf(active);
    this.contexts.set(active, made);
    return made;
  }
}

function copyOf(active: ActiveObservation): ObservationContext {
  const { name, spanName, spanRequest, source, failed, error, durationMs } = active;
  const exchange = source instanceof HttpServerExchange ? source : undefined;
  return {
    name,
    spanName,
    tags: { ...active.tags },
    attributes: { ...active.attributes },
    method: spanRequest.method,
    path: spanRequest.path,
    request: exchange?.request,
    response: exchange?.response,
    failed,
    error,
    durationMs,
  };
}
