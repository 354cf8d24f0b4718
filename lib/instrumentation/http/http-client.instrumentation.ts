import { Inject, Injectable } from '@nestjs/common';
import { SpanKind } from '@opentelemetry/api';
import { Service } from '../../config/service.options.js';
import { Correlation } from '../../context/correlation.js';
import { scopeOf } from '../../context/scope.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { AppLocal } from '../../runtime/app-local.js';
import { attempt } from '../../runtime/failures.js';
import { activeContext } from '../../runtime/otel-globals.js';
import { Patches } from '../../runtime/patches.js';
import { SharedResource } from '../../runtime/shared-resource.js';
import { Shutdown } from '../../runtime/shutdown.js';
import { isUntraced } from '../../support/untraced.js';
import { Tracing } from '../../tracing/tracing.js';
import { TRACING_SETTINGS, type TracingSettings } from '../../tracing/tracing.options.js';
import { InstrumentationSettings } from '../instrumentation.settings.js';
import { type OutgoingHeaders, watchHttpClients } from './client-channels.js';
import {
  activeCallTags,
  clientRequestDescriber,
  type HttpClientCall,
  portOf,
} from './client-convention.js';
import { watchHttp2Clients } from './client-http2.js';
import { hasForeignClientSpan, writerBesideSentry } from './foreign-spans.js';
import { spanNameOf } from './http-tags.js';
import { UsualTags } from './usual-tags.js';

const instrumentations = new AppLocal<HttpClientInstrumentation>();

const channels = new SharedResource(() =>
  watchHttpClients((call, headers) => instrumentations.current()?.start(call, headers)),
);

/** Observes the calls of `fetch`, `node:http` and `node:http2`, and sends the ids with them. */
@Injectable()
export class HttpClientInstrumentation {
  private readonly describe: (observation: ActiveObservation) => void;
  private readonly activeTags = new UsualTags(activeCallTags);

  constructor(
    private readonly settings: InstrumentationSettings,
    private readonly correlation: Correlation,
    private readonly tracing: Tracing,
    private readonly observer: Observer,
    @Inject(TRACING_SETTINGS) { httpAttributes }: TracingSettings,
    service: Service,
    shutdown: Shutdown,
    patches: Patches,
  ) {
    this.describe = clientRequestDescriber(httpAttributes.client);
    shutdown.onRelease(instrumentations.bind(service, this));
    shutdown.onRelease(channels.acquire());
    attempt('Observing node:http2', () =>
      watchHttp2Clients(patches, (call, headers) =>
        instrumentations.current() === this ? this.start(call, headers) : undefined,
      ),
    );
  }

  start(call: HttpClientCall, headers: OutgoingHeaders): ActiveObservation | undefined {
    const parent = activeContext();
    // Exporters and health checks suppress tracing for their own calls.
    if (isUntraced(parent)) return undefined;
    const { method, path, origin } = call;
    const host = origin.hostname;
    const foreign =
      this.tracing.leavesHttpToSentry || (this.tracing.adopted && hasForeignClientSpan(headers));
    const observation = this.observer.start({
      name: 'http.client.requests',
      span: { name: spanNameOf(method), kind: SpanKind.CLIENT, foreign, method, path, host },
      parent,
      source: call,
      activeTags: this.activeTags.of(method, host, undefined),
      describe: this.describe,
    });
    if (!this.settings.propagatesTo(host)) return observation;

    const write = writerBesideSentry(call, headers);
    const peer = `${host}:${portOf(origin)}`;
    const correlationId = scopeOf(parent)?.correlationId;
    if (correlationId) write(this.correlation.header, correlationId);
    if (foreign) this.tracing.injectBaggage(parent, write, peer);
    else this.tracing.inject(observation.context, write, peer);
    return observation;
  }
}
