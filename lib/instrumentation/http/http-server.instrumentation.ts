import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { context, ROOT_CONTEXT, SpanKind, trace } from '@opentelemetry/api';
import { Service } from '../../config/service.options.js';
import { Correlation } from '../../context/correlation.js';
import { reportFailure } from '../../context/failures.js';
import { FirstMiddleware } from '../../context/first-middleware.js';
import { withScope } from '../../context/scope.js';
import { Shutdown } from '../../context/shutdown.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { Tracing } from '../../tracing/tracing.js';
import { TRACING_SETTINGS, type TracingSettings } from '../../tracing/tracing.options.js';
import {
  INSTRUMENTATION_SETTINGS,
  type InstrumentationSettings,
} from '../instrumentation.settings.js';
import { hookInto, type RequestHook } from './adapter-hook.js';
import {
  completeForeignSpan,
  type ForeignServerSpan,
  foreignServerSpan,
  ignoreForeignSpan,
} from './foreign-spans.js';
import { spanNameOf } from './http-tags.js';
import { ObservedRequest, observedRequestOf } from './observed-request.js';
import { RequestCloser } from './request-closer.js';
import { pathOf } from './request-path.js';
import { serverRequestDescriber } from './server-convention.js';
import { thrownErrorTap } from './thrown-error-tap.js';

/**
 * Opens each request's observation before any middleware or body parser, and ends it when the
 * response closes. So 404s, refusals, parser errors and aborts are each seen exactly once.
 */
@Injectable()
export class HttpServerInstrumentation implements OnModuleInit {
  private readonly describe: (observation: ActiveObservation) => void;

  constructor(
    @Inject(INSTRUMENTATION_SETTINGS) private readonly settings: InstrumentationSettings,
    private readonly service: Service,
    private readonly correlation: Correlation,
    private readonly tracing: Tracing,
    private readonly observer: Observer,
    private readonly closer: RequestCloser,
    private readonly host: HttpAdapterHost,
    @Inject(TRACING_SETTINGS) private readonly tracingSettings: TracingSettings,
    middleware: FirstMiddleware,
    shutdown: Shutdown,
  ) {
    this.describe = serverRequestDescriber(tracingSettings.httpAttributes.server);
    // A testing module gets its adapter late, and a standalone app never does.
    host.init$.subscribe(() => {
      if (!host.httpAdapter) return;
      hookInto(host.httpAdapter, middleware, this.hook);
      shutdown.onRelease(thrownErrorTap.acquire());
    });
  }

  /** Fastify and the Node adapter refuse a malformed URL before any hook, but the server sees it. */
  onModuleInit(): void {
    const adapter = this.host.httpAdapter;
    if (adapter?.getType() === 'express') return;
    const server = adapter?.getHttpServer() as Server | undefined;
    server?.on('request', (request, response) => this.open(request, response));
  }

  private readonly hook: RequestHook = (request, response, next, route) => {
    const observed = this.open(request, response);
    if (!observed) return next();
    observed.route = route;
    observed.hooked = true;
    context.with(observed.observation.context, next);
  };

  private open(request: IncomingMessage, response: ServerResponse): ObservedRequest | undefined {
    try {
      return observedRequestOf(request) ?? this.observe(request, response);
    } catch (error) {
      reportFailure('Observing a request', error);
      return undefined;
    }
  }

  private observe(request: IncomingMessage, response: ServerResponse): ObservedRequest {
    const { method = 'GET', headers } = request;
    const path = pathOf(request.url ?? '/');
    const correlationId = this.correlation.idFor(headers);
    if (!response.headersSent) response.setHeader(this.correlation.header, correlationId);

    const ignored = this.settings.isIgnoredPath(path);
    const foreign = this.tracing.adopted ? foreignServerSpan() : undefined;
    const scoped = withScope(
      foreign ? context.active() : ROOT_CONTEXT,
      this.service,
      correlationId,
    );
    let parent = this.tracing.extract(scoped, headers);
    if (foreign) parent = trace.setSpan(parent, foreign.span);
    if (foreign && ignored) ignoreForeignSpan(foreign);

    const observed = new ObservedRequest(request, response, method, path);
    observed.observation = this.observer.start({
      name: 'http.server.requests',
      span: {
        name: spanNameOf(method),
        kind: SpanKind.SERVER,
        ignored,
        foreign: !!foreign,
        method,
        path,
      },
      parent,
      source: observed,
      describe: this.describe,
    });
    const { responseHeader } = this.tracingSettings;
    if (responseHeader) returnTraceId(observed, responseHeader);
    const close = () => this.closer.closeAndDetach(request);
    if (foreign) this.closeWithForeignSpan(observed, foreign);
    else response.on('close', close);
    // A serverless wrapper's response has a stand-in for a socket, and so never closes.
    if (!(response.socket instanceof Socket)) response.on('finish', close);
    return observed;
  }

  private closeWithForeignSpan(observed: ObservedRequest, foreign: ForeignServerSpan): void {
    // Ahead of the listener that ends the span.
    observed.response.prependListener('close', () => {
      this.closer.close(observed);
      completeForeignSpan(foreign, observed, this.tracingSettings.httpAttributes.server);
    });
  }
}

function returnTraceId({ observation, response }: ObservedRequest, header: string): void {
  const traceId = trace.getSpanContext(observation.context)?.traceId;
  if (traceId && !response.headersSent) response.setHeader(header, traceId);
}
