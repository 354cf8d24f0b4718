import { Inject, Injectable } from '@nestjs/common';
import { ResolvedOptions } from '../../../../config/resolve-options.js';
import { Service } from '../../../../config/service.options.js';
import { DecoratedMethods } from '../../../../context/decorated-methods.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../../../actuator.options.js';
import { type ConditionalEndpoint, EndpointRegistry } from '../../../endpoint-registry.js';
import {
  Endpoint,
  OPERATION,
  type OperationMetadata,
  ReadOperation,
} from '../../../endpoint.decorators.js';
import { Exposure, isSameId } from '../../../exposure.js';
import { Operation } from '../../../operation.js';
import { inContext } from '../container/wrappers.js';
import { featureOutcomes, type Outcome } from './features.js';

/** Which features and endpoints are on, and why. */
@Injectable()
@Endpoint('conditions')
export class ConditionsEndpoint {
  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly options: ResolvedOptions,
    private readonly methods: DecoratedMethods,
    private readonly registry: EndpointRegistry,
    private readonly exposure: Exposure,
    private readonly service: Service,
  ) {}

  @ReadOperation()
  conditions() {
    const positiveMatches: Record<string, object> = {};
    const negativeMatches: Record<string, object> = {};
    for (const [name, outcomes] of [...featureOutcomes(this.options), ...this.endpointOutcomes()]) {
      const matched = describe(outcomes, true);
      const notMatched = describe(outcomes, false);
      if (notMatched.length === 0) positiveMatches[name] = matched;
      else negativeMatches[name] = { notMatched, matched };
    }
    return inContext(this.service, { positiveMatches, negativeMatches });
  }

  private endpointOutcomes(): [string, Outcome[]][] {
    const operations = this.methods
      .find<OperationMetadata>(OPERATION)
      .map((method) => new Operation(method));
    const endpoints = new Map(operations.map(({ endpointId, endpoint }) => [endpointId, endpoint]));
    return [...endpoints].map(([id, endpoint]) => {
      const exposed = this.exposed(id);
      return [
        `Endpoint#${id}`,
        exposed.matched ? [exposed, this.permitted(id), ...sourced(endpoint)] : [exposed],
      ];
    });
  }

  private exposed(id: string): Outcome {
    const names = (ids: readonly string[]) =>
      ids.some((other) => other === '*' || isSameId(other, id));
    const { include, exclude } = this.settings.exposure;
    const outcome = (matched: boolean, message: string) => ({
      matched,
      condition: 'OnExposure',
      message,
    });
    if (names(exclude)) return outcome(false, 'actuator.exposure.exclude covers it');
    return names(include)
      ? outcome(true, 'actuator.exposure.include covers it')
      : outcome(false, 'actuator.exposure.include does not cover it');
  }

  private permitted(id: string): Outcome {
    const message = `actuator.access gives it the level ${this.exposure.accessTo(id)}`;
    return { matched: this.registry.ids.includes(id), condition: 'OnAccess', message };
  }
}

function sourced({ available }: Partial<ConditionalEndpoint>): Outcome[] {
  if (available === undefined) return [];
  const message = `what it reads is ${available ? 'there' : 'not set up'}`;
  return [{ matched: available, condition: 'OnSource', message }];
}

function describe(outcomes: readonly Outcome[], wanted: boolean) {
  return outcomes
    .filter(({ matched }) => matched === wanted)
    .map(({ condition, message }) => ({ condition, message }));
}
