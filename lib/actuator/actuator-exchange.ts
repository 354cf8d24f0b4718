import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';

/** A request to the actuator, free of any framework. */
export interface ActuatorRequest {
  readonly method: string;
  /** Still percent-encoded, with the base path and without the query. */
  readonly path: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  /** The scheme and authority that links are built on. */
  readonly origin: string;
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
