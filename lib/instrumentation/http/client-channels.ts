import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { errorMonitor } from 'node:events';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { ActiveObservation } from '../../observation/observation.js';
import { reportFailure } from '../../runtime/failures.js';
import type { HeaderWriter } from '../../support/headers.js';
import { hiddenField } from '../../support/hidden-field.js';
import {
  callOf,
  finishCall,
  type HttpClientCall,
  type Origin,
  parseOrigin,
  peerOf,
} from './client-convention.js';

interface UndiciRequest {
  readonly origin: string | URL;
  readonly method: string;
  readonly path: string;
  readonly upgrade: string | null;
  /** Names and values in turn. Undici 5 keeps them as the text that it will send. */
  readonly headers: unknown[] | string;
  addHeader(name: string, value: string): void;
}

interface UndiciResponse {
  readonly statusCode: number;
  readonly headers: unknown[];
}

/** The headers of a request that is about to be sent. One that is set already is kept. */
export interface OutgoingHeaders {
  has(name: string): boolean;
  write(name: string, value: string): void;
  /** Adds to a header that is a list. */
  append?(name: string, value: string): void;
}

export type StartCall = (
  call: HttpClientCall,
  headers: OutgoingHeaders,
) => ActiveObservation | undefined;

/** A property, because an HTTP/2 session shows only a proxy of its socket. */
const UNDICI = Symbol('nestjs-actuator undici socket');

/** Whether undici speaks HTTP/2 on this socket. */
export function isUndiciSocket(socket: Socket): boolean {
  return (socket as { [UNDICI]?: true })[UNDICI] === true;
}

const isHttp2 = (socket: Socket) => (socket as TLSSocket).alpnProtocol === 'h2' || UNDICI in socket;

/**
 * Listens to Node's diagnostics channels, which needs no patching and so also works in a bundle.
 * A call ends when its response's headers arrive, since nothing obliges the app to read the body.
 * Returns the function that stops listening.
 */
export function watchHttpClients(start: StartCall): () => void {
  const pending = hiddenField<object, ActiveObservation>();

  function finish(request: object, response: HttpClientCall['response'], error?: unknown): void {
    const observation = pending.get(request);
    if (!observation) return;
    // A client keeps its last request for as long as the connection.
    pending.set(request, undefined);
    finishCall(observation, response, error);
  }

  function noteConnection(request: object, socket: Socket | null, given?: string): void {
    const observation = pending.get(request);
    // Only a span shows these.
    if (!observation?.recording) return;
    const version = given ?? (isHttp2(socket!) ? '2' : '1.1');
    Object.assign(observation.source!, { peer: socket ? peerOf(socket) : undefined, version });
  }

  const listeners = {
    'undici:request:create'({ request }: { request: UndiciRequest }) {
      // Undici announces no response for these, so their observation would never end.
      if (request.upgrade || request.method === 'CONNECT') return;
      const call = callOf(request, parseOrigin(String(request.origin)), () => headersOf(request));
      pending.set(request, start(call, new UndiciHeaders(request)));
    },
    'undici:client:connected'(event: { socket: Socket; connectParams: { version?: string } }) {
      const { socket, connectParams } = event;
      if (connectParams.version === 'h2' || isHttp2(socket))
        Object.assign(socket, { [UNDICI]: true });
    },
    'undici:client:sendHeaders'({ request, socket }: { request: object; socket: Socket }) {
      noteConnection(request, socket);
    },
    'undici:request:headers'({ request, response }: { request: object; response: UndiciResponse }) {
      const { statusCode: status, headers: rawHeaders } = response;
      if (status >= 200) finish(request, { status, rawHeaders });
    },
    'undici:request:error'({ request, error }: { request: object; error: unknown }) {
      finish(request, undefined, error);
    },
    'http.client.request.created'({ request }: { request: ClientRequest }) {
      const rawHeaders = () => Object.entries(request.getHeaders()).flat();
      const call = callOf(request, originOf(request), rawHeaders);
      const has = (name: string) => request.hasHeader(name);
      const write: HeaderWriter = (name, value) => {
        // With `Expect: 100-continue`, or headers given as an array, they are already out.
        if (!request.headersSent && !has(name)) request.setHeader(name, value);
      };
      const append: HeaderWriter = (name, value) => {
        if (!request.headersSent) request.setHeader(name, [request.getHeader(name), value].join());
      };
      pending.set(request, start(call, { has, write, append }));
      // Unlike an 'error' listener, the monitor leaves an unhandled error unhandled.
      request.once(errorMonitor, (error) => finish(request, undefined, error));
      // Node announces no response to an upgrade or a CONNECT, but leaves it on the request.
      request.once('close', () => {
        const { res } = request as { res?: IncomingMessage | null };
        finish(request, res ? responseOf(res) : undefined);
      });
    },
    'http.client.response.finish'(event: { request: object; response: IncomingMessage }) {
      const { request, response } = event;
      noteConnection(request, response.socket, response.httpVersion);
      finish(request, responseOf(response));
    },
  };

  const subscriptions = Object.entries(listeners).map(([channel, listener]) => {
    // A subscriber that throws would end the process.
    const guarded = (event: unknown) => {
      try {
        listener(event as never);
      } catch (error) {
        reportFailure('Observing a call', error);
      }
    };
    subscribe(channel, guarded);
    return () => unsubscribe(channel, guarded);
  });
  return () => subscriptions.forEach((end) => end());
}

function headersOf({ headers }: UndiciRequest): unknown[] {
  if (typeof headers !== 'string') return headers;
  return [...headers.matchAll(/^([^:\r\n]+): (.*)/gm)].flatMap(([, name, value]) => [name, value]);
}

class UndiciHeaders implements OutgoingHeaders {
  constructor(private readonly request: UndiciRequest) {}

  has(name: string): boolean {
    const headers = headersOf(this.request) as string[];
    for (let at = 0; at < headers.length; at += 2) {
      const key = headers[at]!;
      if (key.length === name.length && key.toLowerCase() === name.toLowerCase()) return true;
    }
    return false;
  }

  write(name: string, value: string): void {
    if (!this.has(name)) this.append(name, value);
  }

  append(name: string, value: string): void {
    this.request.addHeader(name, value);
  }
}

function responseOf({ statusCode: status = 0, rawHeaders }: IncomingMessage) {
  return { status, rawHeaders };
}

/** The port is only in the Host header, which the app may have set to another name. */
function originOf(request: ClientRequest): Origin {
  const host = request.host.includes(':') ? `[${request.host}]` : request.host;
  const port = /:\d+$/.exec(String(request.getHeader('host')))?.[0] ?? '';
  return parseOrigin(`${request.protocol}//${host}${port}`);
}
