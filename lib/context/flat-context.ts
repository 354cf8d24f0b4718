import { type Context, createContextKey, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { SCOPE_KEY } from '../runtime/app-local.js';

export const INBOUND_TRACE_KEY = createContextKey('nestjs-actuator inbound trace');

/** The API keeps its key private, but shows it to any context that it reads. */
const SPAN_KEY = trace.getSpan({ getValue: (key) => key } as Context) as unknown as symbol;

/**
 * An OpenTelemetry context with a field for each value that every request sets. The stock one
 * copies a Map and makes three closures for each value; it still holds all the others.
 */
class FlatContext implements Context {
  constructor(
    private readonly scope: unknown,
    private readonly span: unknown,
    private readonly inbound: unknown,
    private readonly others: Context,
  ) {}

  getValue(key: symbol): unknown {
    if (key === SCOPE_KEY) return this.scope;
    if (key === SPAN_KEY) return this.span;
    if (key === INBOUND_TRACE_KEY) return this.inbound;
    return this.others === ROOT_CONTEXT ? undefined : this.others.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    const { scope, span, inbound, others } = this;
    if (key === SCOPE_KEY) return new FlatContext(value, span, inbound, others);
    if (key === SPAN_KEY) return new FlatContext(scope, value, inbound, others);
    if (key === INBOUND_TRACE_KEY) return new FlatContext(scope, span, value, others);
    return new FlatContext(scope, span, inbound, others.setValue(key, value));
  }

  deleteValue(key: symbol): Context {
    return this.setValue(key, undefined);
  }
}

const FLAT_ROOT = new FlatContext(undefined, undefined, undefined, ROOT_CONTEXT);

/** A context with the same values, from which new ones are cheap to make. */
export function flatten(source: Context): Context {
  if (source === ROOT_CONTEXT) return FLAT_ROOT;
  if (source instanceof FlatContext) return source;
  return new FlatContext(
    source.getValue(SCOPE_KEY),
    source.getValue(SPAN_KEY),
    source.getValue(INBOUND_TRACE_KEY),
    source,
  );
}
