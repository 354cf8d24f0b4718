import { ForbiddenException, Injectable, NotFoundException } from '@nestjs/common';
import { Service } from '../../config/service.options.js';
import { MeterStore } from '../../metrics/meter-store.js';
import { Gatekeeper } from '../access/gatekeeper.js';
import type { OperationCall } from '../actuator-exchange.js';
import { ActuatorPaths } from '../actuator-paths.js';
import { EndpointRegistry } from '../endpoint-registry.js';
import { EndpointResponse } from '../endpoint-response.js';
import { Call, Endpoint, ReadOperation, StaticAsset } from '../endpoint.decorators.js';
import type { Overview } from './console.interface.js';
import { readOverview } from './overview.js';

/** The page. All that it shows it asks of the other endpoints, under their own rules. */
@Injectable()
@Endpoint('console')
export class ConsoleEndpoint {
  constructor(
    private readonly service: Service,
    private readonly meters: MeterStore,
    private readonly paths: ActuatorPaths,
    private readonly registry: EndpointRegistry,
    private readonly gatekeeper: Gatekeeper,
  ) {}

  /** It holds no data, and a browser must load it before its user can give a token. */
  @StaticAsset()
  @ReadOperation({ produces: ['text/html;charset=UTF-8'] })
  async page(): Promise<EndpointResponse> {
    const { html, contentSecurityPolicy } = await import('./console-assets.js');
    return new EndpointResponse(html, {
      headers: {
        'content-security-policy': contentSecurityPolicy,
        'referrer-policy': 'no-referrer',
        'x-content-type-options': 'nosniff',
      },
    });
  }

  /** What `metrics` could tell only in one call for each route, and without the buckets. */
  @ReadOperation({ path: 'overview' })
  async overview(@Call() { request }: OperationCall): Promise<Overview> {
    const metrics = this.registry.operations.find(({ endpointId }) => endpointId === 'metrics');
    if (!metrics) throw new NotFoundException('The metrics endpoint is not exposed');
    const { refusal } = await this.gatekeeper.admit(request, metrics);
    if (refusal) throw new ForbiddenException('The caller may not read metrics');

    const overview = await readOverview(this.meters, (uri) => this.paths.isOnAppPort(uri));
    return { service: this.service.name, ...overview };
  }
}
