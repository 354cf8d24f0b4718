import { Inject, Injectable } from '@nestjs/common';
import { type Context, context, SpanKind } from '@opentelemetry/api';
import { isTracingSuppressed } from '@opentelemetry/core';
import { Service } from '../../config/service.options.js';
import { AppLocal } from '../../context/app-local.js';
import type { HeaderWriter } from '../../context/carrier.js';
import { Correlation } from '../../context/correlation.js';
import { scopeOf } from '../../context/scope.js';
import { SharedResource } from '../../context/shared-resource.js';
import { Shutdown } from '../../context/shutdown.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { Tracing } from '../../tracing/tracing.js';
import {
  INSTRUMENTATION_SETTINGS,
  type InstrumentationSettings,
} from '../instrumentation.settings.js';
import { watchHttpClients } from './client-channels.js';
import { describeClientRequest, type HttpClientCall } from './client-convention.js';

const instrumentations = new AppLocal<HttpClientInstrumentation>();

const channels = new SharedResource(() =>
  watchHttpClients((call, write) => instrumentations.current()?.start(call, write)),
);

/** Observes the calls of `fetch` and `node:http`, and so of axios, and sends the ids with them. */
@Injectable()
export class HttpClientInstrumentation {
  constructor(
    @Inject(INSTRUMENTATION_SETTINGS) private readonly settings: InstrumentationSettings,
    private readonly correlation: Correlation,
    private readonly tracing: Tracing,
    private readonly observer: Observer,
    service: Service,
    shutdown: Shutdown,
  ) {
    shutdown.onRelease(instrumentations.bind(service, this));
    shutdown.onRelease(channels.acquire());
  }

  start(call: HttpClientCall, write: HeaderWriter): ActiveObservation | undefined {
    const parent = context.active();
    // Exporters and health checks suppress tracing for their own calls.
    if (isTracingSuppressed(parent)) return undefined;
    const { method, path } = call;
    const observation = this.observer.start({
      name: 'http.client.requests',
      span: { name: method, kind: SpanKind.CLIENT, method, path },
      parent,
      source: call,
      describe: describeClientRequest,
    });
    if (this.settings.propagatesTo(call.origin.hostname)) this.inject(observation.context, write);
    return observation;
  }

  private inject(source: Context, write: HeaderWriter): void {
    const correlationId = scopeOf(source)?.correlationId;
    if (correlationId) write(this.correlation.header, correlationId);
    this.tracing.inject(source, write);
  }
}
