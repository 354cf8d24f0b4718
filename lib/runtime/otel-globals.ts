import {
  type Context,
  type ContextManager,
  type DiagLogger,
  type MeterProvider,
  ROOT_CONTEXT,
  type TextMapPropagator,
  type TracerProvider,
} from '@opentelemetry/api';
import { appApiVersion } from './app-api.js';

// Every copy of @opentelemetry/api finds the context manager and the providers in one global
// object, which has the version of the copy that made it. A copy reads that object only if it is
// no older than itself, and writes to it only if the versions are equal. So of a 1.9 and a 1.10 in
// one process, one is left out. The object that we put in its place lets both in.

const KEY = Symbol.for('opentelemetry.js.api.1');

/** The newest API that our context manager and providers are known to serve. */
const NEWEST_MINOR = 10;

interface Globals {
  readonly version?: string;
  context?: ContextManager;
  diag?: DiagLogger;
  propagation?: TextMapPropagator;
  trace?: TracerProvider;
  metrics?: MeterProvider;
}

const host = globalThis as { [KEY]?: Globals };

let shared: Globals | undefined;

/** A copy assigns the global at the start of each registration, and at no other time. */
let registering = false;

/** What is registered now, by whichever copy. */
export const otelGlobals = (): Globals | undefined => host[KEY];

/** As `context.active()`, without the API's check of versions, for code that every request runs. */
export const activeContext = (): Context => host[KEY]?.context?.active() ?? ROOT_CONTEXT;

/**
 * The globals, made readable to every copy. It is not for use before an app boots: until then, any
 * copy may be the first to register.
 */
export function shareOtelGlobals(): Globals {
  let current = host[KEY];
  if (shared && current === shared) return shared;

  const { version: first, ...registered } = current ?? {};
  const readable = Number(first?.split('.')[1]) > NEWEST_MINOR ? first : `1.${NEWEST_MINOR}.0`;
  current = shared = {
    ...registered,
    get version() {
      if (!registering) return readable;
      registering = false;
      // The copy that could have registered without us still can.
      return first ?? appApiVersion() ?? readable;
    },
  };
  Object.defineProperty(host, KEY, {
    configurable: true,
    get: () => current,
    set(value: Globals | undefined) {
      registering = value === shared;
      current = value;
    },
  });
  return shared;
}

/** Runs `work` as if nothing were registered. What it registers is returned, and is not global. */
export function withoutOtelGlobals(work: () => void): Globals {
  const outer = host[KEY];
  host[KEY] = undefined;
  try {
    work();
    return otelGlobals() ?? {};
  } finally {
    if (outer) host[KEY] = outer;
    else delete host[KEY];
    registering = false;
  }
}

/** Makes this the global meter provider until the app registers one. Returns the way back. */
export function offerMeterProvider(provider: MeterProvider): () => void {
  const globals = shareOtelGlobals();
  if (globals.metrics) return () => {};
  const get = () => (registering ? undefined : provider);
  Object.defineProperty(globals, 'metrics', {
    configurable: true,
    get,
    set(value: MeterProvider) {
      delete globals.metrics;
      globals.metrics = value;
    },
  });
  return () => {
    if (globals.metrics === provider) delete globals.metrics;
  };
}
