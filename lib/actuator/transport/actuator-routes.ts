import type { IncomingMessage, ServerResponse } from 'node:http';
import { Inject, Injectable, type OnModuleInit, RequestMethod } from '@nestjs/common';
import { METHOD_METADATA } from '@nestjs/common/constants.js';
import { ApplicationConfig, HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { FirstMiddleware } from '../../context/first-middleware.js';
import { ActuatorPaths } from '../actuator-paths.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../actuator.options.js';
import { EndpointRegistry } from '../endpoint-registry.js';
import { hideBody } from './hidden-body.js';
import { NodeTransport, pathOf } from './node-transport.js';
import { routeController } from './routed-controller.js';

// The little of Express and Fastify that is used, so that their types need not be installed.
interface ExpressLayer {
  readonly route?: { readonly path: string; readonly stack: { handle: object }[] };
}

type FastifyHook = (
  request: { raw: IncomingMessage },
  reply: { raw: ServerResponse; hijack(): void },
  done: () => void,
) => unknown;

interface FastifyAdapter {
  readonly onRequestHook?: FastifyHook;
  setOnRequestHook(hook: FastifyHook): void;
}

/** Puts the actuator on the app's port, where the app's own routing cannot move or hide it. */
@Injectable()
export class ActuatorRoutes implements OnModuleInit {
  private routes: string[] = [];

  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly paths: ActuatorPaths,
    private readonly registry: EndpointRegistry,
    private readonly transport: NodeTransport,
    private readonly config: ApplicationConfig,
    private readonly host: HttpAdapterHost,
    private readonly moduleRef: ModuleRef,
    middleware: FirstMiddleware,
  ) {
    // A testing module gets its adapter late, and a standalone app never does.
    host.init$.subscribe(() => {
      if (!host.httpAdapter || this.isFastify || settings.port !== undefined) return;
      middleware.add(host.httpAdapter, (request, response, next) => {
        if (!this.intercept(request, response)) next();
      });
    });
  }

  /** To be called after `setGlobalPrefix`, which replaces the exclusions, and before routing. */
  async mount(): Promise<void> {
    const { roots, singles } = this.paths.claim(this.registry.ids);
    const wildcard = this.isFastify ? '*' : '*path';
    this.routes = [
      ...new Set([...singles, ...roots.flatMap((root) => [root, `${root}/${wildcard}`])]),
    ];
    if (this.routes.length === 0) return;
    await routeController(this.moduleRef, this.routes, this.settings.decorators);
    if (this.isFastify) this.hookIntoFastify();

    const options = this.config.getGlobalPrefixOptions();
    const exclusions = this.routes.map((path) => ({
      path,
      requestMethod: RequestMethod.ALL,
      pathRegex: new RegExp(`^${path.replace(/[.*]/g, '\\$&')}$`),
    }));
    this.config.setGlobalPrefixOptions({
      ...options,
      exclude: [...(options.exclude ?? []), ...exclusions],
    });
  }

  /** Express takes the first route that matches, so ours move ahead of a `:slug` or a catch-all. */
  onModuleInit(): void {
    const adapter = this.host.httpAdapter;
    if (adapter?.getType() !== 'express') return;
    const { stack } = adapter.getInstance<{ router: { stack: ExpressLayer[] } }>().router;
    // Middleware can be a route too, but only a controller's handler has Nest's metadata.
    const isController = ({ route }: ExpressLayer) =>
      route?.stack.some(({ handle }) => Reflect.hasMetadata(METHOD_METADATA, handle));
    const isOurs = (layer: ExpressLayer) =>
      isController(layer) && this.routes.includes(layer.route!.path);
    const first = stack.findIndex(isController);
    if (first === -1) return;
    const rest = stack.splice(first);
    stack.push(...rest.filter(isOurs), ...rest.filter((layer) => !isOurs(layer)));
  }

  private get isFastify(): boolean {
    return this.host.httpAdapter.getType() === 'fastify';
  }

  /** Only the adapter's own hook runs before CORS. It holds one callback, so that one is chained. */
  private hookIntoFastify(): void {
    const adapter = this.host.httpAdapter as unknown as FastifyAdapter;
    const earlier = adapter.onRequestHook;
    adapter.setOnRequestHook((request, reply, done) => {
      if (this.intercept(request.raw, reply.raw)) reply.hijack();
      else if (earlier) return earlier.call(adapter, request, reply, done);
      return done();
    });
  }

  /** Keeps the app's body parsers and CORS off our paths. Returns whether it took the request. */
  private intercept(request: IncomingMessage, response: ServerResponse): boolean {
    if (request.method === 'GET' || !this.paths.isOnAppPort(pathOf(request))) return false;
    // CORS middleware answers every OPTIONS, which Spring Boot Admin takes as proof of an endpoint.
    if (request.method === 'OPTIONS' && !request.headers['access-control-request-method']) {
      void this.transport.serve(request, response, 'server');
      return true;
    }
    hideBody(request);
    return false;
  }
}
