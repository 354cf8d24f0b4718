import { Injectable } from '@nestjs/common';
import { DecoratedMethods } from '../context/decorated-methods.js';
import { ENDPOINT, OPERATION, type OperationMetadata } from './endpoint.decorators.js';
import { Exposure } from './exposure.js';
import { Operation } from './operation.js';

/** An endpoint whose source may be missing, such as `logfile` without a file. */
export interface ConditionalEndpoint {
  /** With `false` the endpoint is absent, however it is exposed. */
  readonly available: boolean;
}

/** The operations that this app serves. */
@Injectable()
export class EndpointRegistry {
  private found: readonly Operation[] | undefined;

  constructor(
    private readonly methods: DecoratedMethods,
    private readonly exposure: Exposure,
  ) {}

  /** To be read only once Nest has made every provider. */
  get operations(): readonly Operation[] {
    return (this.found ??= this.methods.find<OperationMetadata>(OPERATION).flatMap((method) => {
      const id = Reflect.getMetadata(ENDPOINT, method.instance.constructor) as string;
      const { available = true } = method.instance as Partial<ConditionalEndpoint>;
      return available && this.exposure.serves(id) ? [new Operation(id, method)] : [];
    }));
  }
}
