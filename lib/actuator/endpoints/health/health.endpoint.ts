import { Inject, Injectable } from '@nestjs/common';
import type { HealthStatus } from '../../../health/health.js';
import { HealthChecks } from '../../../health/health-checks.js';
import { HEALTH_SETTINGS, type HealthSettings } from '../../../health/health.options.js';
import type { OperationCall } from '../../actuator-exchange.js';
import { EndpointResponse } from '../../endpoint-response.js';
import { Call, Endpoint, ReadOperation, Selector } from '../../endpoint.decorators.js';
import { ACTUATOR_V2 } from '../../media-types.js';

const STATUS_ORDER: HealthStatus[] = ['DOWN', 'OUT_OF_SERVICE', 'UP', 'UNKNOWN'];
const PROBES = new Map([
  ['liveness', 'livenessState'],
  ['readiness', 'readinessState'],
]);

function respond(body: { status: HealthStatus; [key: string]: unknown }): EndpointResponse {
  const unavailable = body.status === 'DOWN' || body.status === 'OUT_OF_SERVICE';
  return new EndpointResponse(body, { status: unavailable ? 503 : 200 });
}

@Injectable()
@Endpoint('health')
export class HealthEndpoint {
  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly checks: HealthChecks,
  ) {}

  @ReadOperation()
  async health(@Call() call: OperationCall): Promise<EndpointResponse> {
    const components = await Promise.all(
      this.checks.names.map(async (name) => [name, await this.checks.check(name)] as const),
    );
    const has = (status: HealthStatus) => components.some(([, health]) => health.status === status);
    const key = call.mediaType === ACTUATOR_V2 ? 'details' : 'components';
    return respond({
      status: STATUS_ORDER.find(has) ?? 'UNKNOWN',
      [key]: this.showsDetails(call) ? Object.fromEntries(components) : undefined,
      groups: [...PROBES.keys()],
    });
  }

  @ReadOperation()
  async healthOf(
    @Selector('path', { catchAll: true }) path: string[],
    @Call() call: OperationCall,
  ): Promise<EndpointResponse | undefined> {
    const name = path.join('/');
    const state = PROBES.get(name);
    if (state) return respond({ status: (await this.checks.check(state)).status });
    if (!this.showsDetails(call) || !this.checks.names.includes(name)) return undefined;
    const { status, details } = await this.checks.check(name);
    return respond({ status, details });
  }

  private showsDetails({ authorized }: OperationCall): boolean {
    const { showDetails } = this.settings;
    return showDetails === 'always' || (showDetails === 'when-authorized' && authorized);
  }
}
