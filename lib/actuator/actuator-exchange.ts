import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';

export type ActuatorPort = 'server' | 'management';

/** A request to the actuator, free of any framework. */
export interface ActuatorRequest {
  readonly method: string;
  /** Still percent-encoded, with the base path and without the query. */
  readonly path: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  /** The scheme and authority that links are built on. */
  readonly origin: string;
  /** The path that a trusted proxy took off the front, such as `/orders`, or else empty. */
  readonly prefix: string;
  readonly remoteAddress: string | undefined;
  /** The app's own port, or the management port. */
  readonly port: ActuatorPort;
  /** The parsed JSON body of a POST. */
  readonly body?: unknown;
}

/** What an operation may ask about the request it is answering. */
export interface OperationCall {
  readonly request: ActuatorRequest;
  /** The negotiated one of the operation's `produces`. */
  readonly mediaType: string;
  /** Whether `actuator.authorize` accepted the caller. */
  readonly authorized: boolean;
}

/** The actuator's answer, ready to be written. */
export interface ActuatorResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array | Readable;
  /** The template of the operation's path, for the request's `uri` tag. */
  readonly route?: string;
}
