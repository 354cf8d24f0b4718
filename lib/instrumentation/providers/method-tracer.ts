import { type Context, type Span, SpanKind, trace } from '@opentelemetry/api';
import type { Service } from '../../config/service.options.js';
import { type Scope, scopeOf } from '../../context/scope.js';
import { AppLocal } from '../../runtime/app-local.js';
import { reportFailure } from '../../runtime/failures.js';
import type { Losses } from '../../runtime/losses.js';
import { activeContext } from '../../runtime/otel-globals.js';
import type { Tracker } from '../../runtime/track-call.js';
import { hiddenField } from '../../support/hidden-field.js';
import { isUntraced } from '../../support/untraced.js';
import { isRecorded } from '../../tracing/sampling/provisional-traces.js';
import type { SpanPipeline } from '../../tracing/span-pipeline.js';
import type { Tracing } from '../../tracing/tracing.js';
import { MethodSpan, methodSpansUnder } from './method-span.js';

/** For one request, message or job. */
const MAX_SPANS = 500;

/** A method, as one provider has it. A base class's method is another one for each heir. */
export interface ProviderMethod {
  readonly class: string;
  readonly method: string;
}

/** A method that has a span, and the one that called it directly, if that has one too. */
interface Caller {
  readonly method: ProviderMethod;
  readonly calls: MethodSpan;
  readonly work: object;
  readonly outer: Caller | undefined;
}

export interface TracerSetup {
  readonly service: Service;
  readonly tracing: Tracing;
  readonly pipeline: SpanPipeline;
  readonly losses: Losses;
}

/** A wrapped method serves every app in the process. */
export const methodTracers = new AppLocal<MethodTracer>();

/** The span that a call would be a child of, if its trace is being recorded. */
export function recordedSpan(): Span | undefined {
  const span = trace.getSpan(activeContext());
  return span && isRecorded(span) ? span : undefined;
}

/** Starts the spans of one app's methods. */
export class MethodTracer {
  /** By the wrapper, and then by the prototype of the instance that it is called on. */
  private readonly methods = new Map<object, Map<unknown, ProviderMethod>>();
  private readonly own = hiddenField<Span, Caller>();
  private readonly spanCounts = hiddenField<object, number>();

  constructor(private readonly app: TracerSetup) {}

  add(wrapper: object, prototype: object, method: ProviderMethod): void {
    this.methods.set(wrapper, (this.methods.get(wrapper) ?? new Map()).set(prototype, method));
  }

  /** `undefined` for a call that is not tracked. It never throws. */
  start(wrapper: object, self: unknown, parent: Span): Tracker | undefined {
    try {
      const method = self ? this.methods.get(wrapper)?.get(Object.getPrototypeOf(self)) : undefined;
      const active = activeContext();
      if (!method || !this.isTraced(active)) return undefined;
      const recursion = recursionOf(method, this.own.get(parent));
      if (recursion?.span.isRecording()) {
        recursion.countRecursion();
        return undefined;
      }
      const siblings = methodSpansUnder(parent);
      const calls = siblings.get(method) ?? this.startSpan(method, active, parent);
      if (calls) siblings.set(method, calls);
      return calls?.track(active);
    } catch (error) {
      reportFailure("Starting a provider's span", error);
      return undefined;
    }
  }

  private isTraced(active: Context): boolean {
    const { service, pipeline } = this.app;
    const isThisApp = (scopeOf(active)?.service ?? service) === service;
    return isThisApp && !pipeline.isHandling && !isUntraced(active);
  }

  private startSpan(method: ProviderMethod, active: Context, parent: Span): MethodSpan | undefined {
    const { tracing, losses } = this.app;
    const outer = this.own.get(parent);
    const work = wholeOf(scopeOf(active)) ?? outer?.work ?? parent;
    const count = this.spanCounts.get(work) ?? 0;
    if (count >= MAX_SPANS) {
      losses.report('spans', 'provider-limit');
      return undefined;
    }

    const name = `${method.class}#${method.method}`;
    const span = tracing.startSpan({ name, kind: SpanKind.INTERNAL }, active);
    if (!span?.isRecording()) return undefined;
    this.spanCounts.set(work, count + 1);
    span.setAttributes({ ...method });
    const calls = new MethodSpan(span, tracing);
    this.own.set(span, { method, calls, work, outer });
    return calls;
  }
}

/**
 * The span that counts a call, if the method calls itself. Methods that call each other get two
 * rounds of spans first, since a helper such as a cache's may well be passed through twice.
 */
function recursionOf(method: ProviderMethod, caller: Caller | undefined): MethodSpan | undefined {
  if (caller?.method === method) return caller.calls;
  let nearest: MethodSpan | undefined;
  for (let at = caller; at; at = at.outer) {
    if (at.method !== method) continue;
    if (nearest) return nearest;
    nearest = at.calls;
  }
  return undefined;
}

const wholeOf = (scope: Scope | undefined): Scope | undefined =>
  scope?.whole ? wholeOf(scope.whole) : scope;
