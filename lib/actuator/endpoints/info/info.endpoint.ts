import { Inject, Injectable } from '@nestjs/common';
import { Service } from '../../../config/service.options.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../../actuator.options.js';
import { Endpoint, ReadOperation } from '../../endpoint.decorators.js';

@Injectable()
@Endpoint('info')
export class InfoEndpoint {
  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly service: Service,
  ) {}

  @ReadOperation()
  info(): object {
    const { name, version } = this.service;
    return { build: { name, version }, ...this.settings.info };
  }
}
