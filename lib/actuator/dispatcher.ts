import { HttpException, Inject, Injectable } from '@nestjs/common';
import { reportFailure } from '../context/failures.js';
import type { ActuatorRequest, ActuatorResponse } from './actuator-exchange.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from './actuator.options.js';
import { EndpointRegistry } from './endpoint-registry.js';
import { JSON_TYPES, negotiate } from './media-types.js';
import type { Operation } from './operation.js';
import { errorResponse, resultResponse } from './responses.js';

type Target = Pick<Operation, 'method' | 'produces' | 'template' | 'invoke'>;

/** Answers actuator requests by Spring's rules. It knows no HTTP framework. */
@Injectable()
export class Dispatcher {
  private readonly discoveryPage: Target = {
    method: 'GET',
    produces: JSON_TYPES,
    template: '',
    invoke: (_, { request }) => this.links(request),
  };

  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly registry: EndpointRegistry,
  ) {}

  async dispatch(request: ActuatorRequest): Promise<ActuatorResponse> {
    const segments = this.segmentsOf(request.path);
    if (!segments) return errorResponse(request, 404);
    const targets: Target[] =
      segments.length === 0
        ? [this.discoveryPage]
        : this.registry.operations.filter((operation) => operation.matches(segments));
    if (!targets[0]) return errorResponse(request, 404);

    const route = this.settings.basePath + targets[0].template.replace(/\{\*.*/, '**');
    return { ...(await this.answer(request, segments, targets)), route };
  }

  private async answer(request: ActuatorRequest, segments: string[], targets: Target[]) {
    const methods: string[] = targets.map((target) => target.method);
    if (request.method === 'OPTIONS') {
      const allowed = [...methods, ...(methods.includes('GET') ? ['HEAD'] : []), 'OPTIONS'];
      return { status: 200, headers: { allow: allowed.join(',') } };
    }
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const target = targets.find((candidate) => candidate.method === method);
    if (!target) return errorResponse(request, 405, { headers: { allow: methods.join(', ') } });
    const mediaType = negotiate(request.headers.accept, target.produces);
    if (!mediaType) return errorResponse(request, 406);

    try {
      const result = await target.invoke(segments, { request, mediaType, authorized: false });
      return resultResponse(result, method, mediaType);
    } catch (error) {
      if (error instanceof HttpException) {
        return errorResponse(request, error.getStatus(), { message: error.message });
      }
      reportFailure(`The actuator's ${method} ${target.template}`, error);
      return errorResponse(request, 500);
    }
  }

  /** Only the exact spelling of a path is one of ours, whatever the app's router lets through. */
  private segmentsOf(path: string): string[] | undefined {
    const { basePath } = this.settings;
    if (path === basePath || path === `${basePath}/`) return [];
    if (!path.startsWith(`${basePath}/`)) return undefined;
    try {
      const segments = path.slice(basePath.length + 1).split('/');
      return segments.includes('') ? undefined : segments.map(decodeURIComponent);
    } catch {
      return undefined;
    }
  }

  private links({ origin }: ActuatorRequest): object {
    const self = origin + this.settings.basePath;
    const links = this.registry.operations.map(({ link, template }) => [
      link,
      { href: self + template, templated: template.includes('{') },
    ]);
    return { _links: { self: { href: self, templated: false }, ...Object.fromEntries(links) } };
  }
}
