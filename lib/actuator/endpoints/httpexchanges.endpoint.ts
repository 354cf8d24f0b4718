import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { Inject } from '@nestjs/common';
import { MaskingPolicy } from '../../masking/masking-policy.js';
import { MASK } from '../../masking/secrets.js';
import { isSecretSetting, maskQuery, maskSetting } from '../../masking/settings.js';
import { HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation, ObservationHandler } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { type AskWorkers, Workers } from '../../runtime/workers/workers.js';
import { isoDuration } from '../../support/iso-time.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../actuator.options.js';
import { Endpoint, ReadOperation } from '../endpoint.decorators.js';
import { Exposure } from '../exposure.js';
import { originOf } from '../transport/request-origin.js';

const CAPACITY = 100;

/** Left out, as in Spring. Other secret-looking headers are listed with a masked value. */
const OMITTED_HEADERS = /^(authorization|cookie|set-cookie|:.*)$/;

/** Kept as it came: most exchanges are overwritten unread, so masking waits for a reader. */
interface Recorded {
  readonly endedAt: number;
  readonly durationMs: number;
  readonly method: string;
  readonly secure: boolean;
  readonly path: string;
  readonly url: string;
  readonly status: number;
  readonly requestHeaders: IncomingHttpHeaders;
  readonly responseHeaders: OutgoingHttpHeaders;
  readonly remoteAddress: string | undefined;
}

/** The latest requests and their responses, without bodies. */
@Endpoint('httpexchanges')
export class HttpexchangesEndpoint implements ObservationHandler {
  readonly ignoresRoutine = true;
  private readonly ring: Recorded[] = [];
  private next = 0;
  private readonly parts: ReadonlySet<ActuatorSettings['httpexchanges']['include'][number]>;
  private readonly askWorkers: AskWorkers<{ endedAt: number; shown: object }[]>;

  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly masking: MaskingPolicy,
    exposure: Exposure,
    observer: Observer,
    workers: Workers,
  ) {
    this.parts = new Set(settings.httpexchanges.include);
    if (exposure.serves('httpexchanges')) observer.addHandler(this);
    this.askWorkers = workers.share('HTTP exchanges', () => this.newestFirst());
  }

  @ReadOperation()
  async exchanges() {
    const { parts } = await this.askWorkers();
    const latest = parts.flat().sort((a, b) => b.endedAt - a.endedAt);
    return { exchanges: latest.slice(0, CAPACITY).map(({ shown }) => shown) };
  }

  onStop({ source, durationMs }: ActiveObservation): void {
    if (!(source instanceof HttpServerExchange)) return;
    const { request, response, method, path, status } = source;
    // Node takes the socket off a request whose stream was destroyed.
    const socket = request.socket as typeof request.socket | null;
    this.ring[this.next] = {
      endedAt: Date.now(),
      durationMs,
      method,
      secure: socket !== null && 'encrypted' in socket,
      path,
      url: request.url ?? '',
      status,
      requestHeaders: request.headers,
      responseHeaders: this.parts.has('response-headers') ? response.getHeaders() : {},
      remoteAddress: this.parts.has('remote-address') ? socket?.remoteAddress : undefined,
    };
    this.next = (this.next + 1) % CAPACITY;
  }

  private newestFirst() {
    const oldestFirst = [...this.ring.slice(this.next), ...this.ring.slice(0, this.next)];
    return oldestFirst
      .reverse()
      .map((one) => ({ endedAt: one.endedAt, shown: this.describe(one) }));
  }

  private describe(recorded: Recorded) {
    const { endedAt, durationMs, method, status, requestHeaders, remoteAddress } = recorded;
    return {
      timestamp: new Date(endedAt - durationMs),
      request: {
        method,
        uri: this.masking.mask(uriOf(recorded, this.settings.trustProxy)),
        headers: this.parts.has('request-headers')
          ? describeHeaders(requestHeaders, this.masking)
          : {},
        remoteAddress,
      },
      response: { status, headers: describeHeaders(recorded.responseHeaders, this.masking) },
      timeTaken: this.parts.has('time-taken') ? isoDuration(durationMs) : undefined,
    };
  }
}

function uriOf({ secure, requestHeaders, path, url }: Recorded, trustProxy: boolean): string {
  const request = { headers: requestHeaders, socket: secure ? { encrypted: true } : {} };
  const { origin, prefix } = originOf(request as IncomingMessage, trustProxy);
  // A router may have rewritten the path in `url`, but it leaves the query.
  const query = url.includes('?') ? url.slice(url.indexOf('?')) : '';
  return maskQuery(origin + prefix + path + query);
}

function describeHeaders(
  headers: IncomingHttpHeaders | OutgoingHttpHeaders,
  masking: MaskingPolicy,
) {
  const shown = Object.entries(headers)
    .filter(([name]) => !OMITTED_HEADERS.test(name))
    .map(([name, value = []]) => {
      const values = [value]
        .flat()
        .map((one) =>
          isSecretSetting([name], one, masking) ? MASK : maskSetting(String(one), masking),
        );
      return [name, values] as const;
    });
  return Object.fromEntries(shown);
}
