import { type Context, context } from '@opentelemetry/api';
import type { ActiveObservation } from '../../observation/observation.js';
import { attempt } from '../../runtime/failures.js';
import { activeContext } from '../../runtime/otel-globals.js';
import type { Method } from './driver.js';
import { withoutValues } from './query-error.js';

export type CallObservation = Pick<ActiveObservation, 'stopped' | 'end' | 'discard'>;

/** A query, or a wait for a connection, that a driver has begun. None of its methods throws. */
export class DatabaseCall {
  constructor(
    private readonly observation: CallObservation,
    /** The context of the code that asked. */
    readonly caller: Context,
  ) {}

  /** Later calls do nothing. */
  end(error?: unknown): void {
    if (this.observation.stopped) return;
    if (error) this.observation.end(true, readSafely(error));
    else this.observation.end(false);
  }

  /** Ends a call that turned out to be none, without a sample. */
  discard(): void {
    this.observation.discard();
  }

  /** A callback that ends the call with its first argument, and then runs the caller's own. */
  callback(callback: Method): Method {
    const { caller } = this;
    const end = (error: unknown) => this.end(error);
    return function (this: unknown, ...args: unknown[]) {
      end(args[0]);
      return applyIn(caller, callback, this, args);
    };
  }

  /** The same for a driver's own callback, which on success does no more than settle a promise. */
  settler(callback: Method): Method {
    return (error: unknown, result: unknown) => {
      if (error) return this.callback(callback)(error, result);
      this.end();
      return callback(error, result);
    };
  }

  /**
   * The promise to hand to the caller. A second listener on the driver's own would hide an
   * unhandled rejection, and V8 would no longer follow it to the callers for an error's stack.
   */
  promise<T>(result: PromiseLike<T>, readError = (error: unknown) => error): PromiseLike<T> {
    // A test's stand-in for the driver's method may give anything.
    if (typeof result?.then !== 'function') {
      this.end();
      return result;
    }
    return result.then(
      (value) => {
        this.end();
        return value;
      },
      (error: unknown) => {
        this.end(readError(error));
        throw error;
      },
    );
  }
}

const readSafely = (error: unknown) => attempt('Reading an error', () => withoutValues(error));

/** A pool or a socket calls back in the context of whoever used it before. This one does not. */
export function inCallersContext(callback: Method, caller = activeContext()): Method {
  return function (this: unknown, ...args: unknown[]) {
    return applyIn(caller, callback, this, args);
  };
}

function applyIn(caller: Context, callback: Method, self: unknown, args: unknown[]): unknown {
  if (caller === activeContext()) return callback.apply(self, args);
  return context.with(caller, callback, self, ...args);
}

/** Asks a pool for a connection, with a callback or for a promise. Without a `wait`, one is free. */
export function waitFor(
  wait: DatabaseCall | undefined,
  method: Method,
  pool: unknown,
  args: unknown[],
): unknown {
  const last = args.at(-1);
  if (typeof last === 'function') {
    args[args.length - 1] = wait ? wait.callback(last as Method) : inCallersContext(last as Method);
    return method.apply(pool, args);
  }
  const result = method.apply(pool, args) as Promise<unknown>;
  return wait ? wait.promise(result) : result;
}
