import type { SpanKind } from '@opentelemetry/api';

/** What is known of a span when its sampling is decided. */
export interface SpanRequest {
  readonly name: string;
  readonly kind: SpanKind;
  /** Never sampled, and nothing beneath it is; it still has ids for the logs. */
  readonly ignored?: boolean;
  /** An instrumentation of the app's own SDK has made this span already, so we make none. */
  readonly foreign?: boolean;
  /** A call that tells the other side no ids, as a query does. */
  readonly sendsNoIds?: boolean;
  /** For sampling rules: the HTTP method, or the RPC method. */
  readonly method?: string;
  /** For sampling rules: the HTTP path, or the message's pattern. */
  readonly path?: string;
  /** For sampling rules: the RPC service. */
  readonly service?: string;
  /** For sampling rules: the host that an outgoing call goes to. */
  readonly host?: string;
}

/** A span's kind, as options and handlers spell it. */
export type SpanKindName = 'internal' | 'server' | 'client' | 'producer' | 'consumer';

/** By {@link SpanKind}. */
export const KIND_NAMES = ['internal', 'server', 'client', 'producer', 'consumer'] as const;
