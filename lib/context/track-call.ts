import { types } from 'node:util';
import { type Context, context } from '@opentelemetry/api';
import { isObservable, Observable } from 'rxjs';
import { reportFailure } from './failures.js';

/** One run of a piece of work that is being measured. */
export interface Tracker {
  /** The context to run the work in, where that is not the current one. */
  readonly context?: Context;
  /** Called once, when the work is over. */
  end(failed: boolean, error?: unknown): void;
  /** Called instead of `end` when the call only built a stream, and so did no work yet. */
  discard?(): void;
}

/**
 * Calls `fn` and tracks it to its real end: its return, the settling of its promise, or the end of
 * each subscription to its Observable. The same kind of result comes back.
 */
export function trackCall<T>(fn: () => T, begin: () => Tracker): T {
  const tracker = begin();
  let result: T;
  try {
    result = tracker.context ? context.with(tracker.context, fn) : fn();
  } catch (error) {
    end(tracker, true, error);
    throw error;
  }

  // Only real promises: calling `then` on a lazy thenable, such as a query builder, would run it.
  if (types.isPromise(result)) return trackPromise(result, tracker) as T;
  if (isObservable(result)) {
    tracker.discard?.();
    return trackStream(result, begin) as T;
  }
  end(tracker, false);
  return result;
}

/** A derived promise is returned, so a rejection that nobody handles is still reported as such. */
function trackPromise<T>(promise: Promise<T>, tracker: Tracker): Promise<T> {
  return promise.then(
    (value) => {
      end(tracker, false);
      return value;
    },
    (error: unknown) => {
      end(tracker, true, error);
      throw error;
    },
  );
}

function trackStream<T>(source: Observable<T>, begin: () => Tracker): Observable<T> {
  return new Observable<T>((subscriber) => {
    const tracker = begin();
    let failure: { error: unknown } | undefined;
    subscriber.add(() => end(tracker, failure !== undefined, failure?.error));
    return context.with(tracker.context ?? context.active(), () =>
      source.subscribe({
        next: (value) => subscriber.next(value),
        complete: () => subscriber.complete(),
        error(error: unknown) {
          failure = { error };
          subscriber.error(error);
        },
      }),
    );
  });
}

function end(tracker: Tracker, failed: boolean, error?: unknown): void {
  try {
    tracker.end(failed, error);
  } catch (failure) {
    reportFailure('Recording a call', failure);
  }
}
