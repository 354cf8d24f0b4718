import { Inject, Injectable } from '@nestjs/common';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from './actuator.options.js';

/** Spring compares ids whatever their case and punctuation. */
const canonical = (id: string) => id.toLowerCase().replace(/[^a-z\d*]/g, '');

/** Says which endpoints are served, so that one that is not need not collect anything. */
@Injectable()
export class Exposure {
  constructor(@Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings) {}

  serves(endpointId: string): boolean {
    const names = (ids: readonly string[]) =>
      ids.some((id) => id === '*' || canonical(id) === canonical(endpointId));
    const { include, exclude } = this.settings.exposure;
    return names(include) && !names(exclude);
  }
}
