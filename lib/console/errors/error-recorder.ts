import type { IncomingMessage, ServerResponse } from 'node:http';
import { setImmediate } from 'node:timers';
import { type ArgumentsHost, Injectable } from '@nestjs/common';
import { ExceptionsHandler } from '@nestjs/core/exceptions/exceptions-handler.js';
import { type Context, context } from '@opentelemetry/api';
import { Exposure } from '../../actuator/exposure.js';
import { Service } from '../../config/service.options.js';
import { type Scope, scopeOf } from '../../context/scope.js';
import { spanIdsOf } from '../../context/span-ids.js';
import { spanNameOf, uriTag } from '../../instrumentation/http/http-tags.js';
import { ObservedRequest, observedRequestOf } from '../../instrumentation/http/observed-request.js';
import { ObservedWork } from '../../instrumentation/work/observed-work.js';
import { isRefusal } from '../../instrumentation/work/work.js';
import type { ActiveObservation, ObservationHandler } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { attempt } from '../../runtime/failures.js';
import { Patches } from '../../runtime/patches.js';
import { hiddenField } from '../../support/hidden-field.js';
import { ErrorStore } from './error-store.js';

/** Puts the unexpected errors of requests, messages and jobs into the store. */
@Injectable()
export class ErrorRecorder implements ObservationHandler {
  readonly ignoresRoutine = true;
  /** An error may pass through several observations of one request. Many requests may share one. */
  private readonly counted = new WeakMap<Scope, Set<unknown>>();
  /** A promise may be rejected with `undefined`, which an observation cannot tell from no error. */
  private readonly threw = new WeakSet<ObservedRequest>();
  /** A request forgets its observation when it is answered, but its handler may still throw. */
  private readonly routes = hiddenField<Scope, string>();

  constructor(
    private readonly store: ErrorStore,
    private readonly service: Service,
    exposure: Exposure,
    observer: Observer,
    patches: Patches,
  ) {
    if (!exposure.serves('errors')) return;
    observer.addHandler(this);
    patches.around(ExceptionsHandler.prototype, 'next', (_, [error, host], proceed) => {
      attempt('Keeping an error', () => this.onThrow(error, host));
      return proceed();
    });
  }

  onStop({ source, context, spanName, failed, error }: ActiveObservation): void {
    if (source instanceof ObservedWork) {
      for (const fault of source.faults) this.count(fault, spanName, context);
    } else if (source instanceof ObservedRequest) {
      this.routes.set(scopeOf(context)!, source.route);
      if (!failed || (error === undefined && !this.threw.has(source))) return;
      this.count(error, routeOf(source.method, source.route), context);
    }
  }

  /** Counts what no status will show: an error after the headers, or after the client has left. */
  private onThrow(error: unknown, host: ArgumentsHost): void {
    const request = host.getArgByIndex<IncomingMessage>(0);
    const reply = host.getArgByIndex<ServerResponse & { raw?: ServerResponse }>(1);
    const response = reply.raw ?? reply;
    const observed = observedRequestOf(request);
    const active = observed?.observation.context ?? context.active();
    const scope = scopeOf(active);
    if (scope?.service !== this.service || isRefusal(error)) return;

    const wasAnswered = response.headersSent;
    if (observed && !observed.aborted && !wasAnswered) return void this.threw.add(observed);
    // By then the app's filters have said whether it is a failure, though nobody hears them.
    setImmediate(() => {
      if (!wasAnswered && response.statusCode < 500) return;
      const route = observed?.route ?? observed?.routeTracker.route ?? this.routes.get(scope);
      this.count(error, routeOf(request.method ?? '', route), active);
    });
  }

  private count(error: unknown, route: string, source: Context): void {
    const scope = scopeOf(source)!;
    const counted = this.counted.get(scope) ?? new Set();
    if (counted.has(error)) return;
    this.counted.set(scope, counted.add(error));
    this.store.add({ error, route, span: spanIdsOf(source) });
  }
}

const routeOf = (method: string, route: string | undefined) =>
  `${spanNameOf(method)} ${uriTag(route, 500)}`;
