import { Inject, Injectable, RequestMethod } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import { ActuatorController } from './actuator.controller.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from './actuator.options.js';

/** Puts the controller at the base path, outside the app's global prefix. */
@Injectable()
export class ActuatorRoutes {
  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly config: ApplicationConfig,
    private readonly host: HttpAdapterHost,
  ) {}

  /** To be called after `setGlobalPrefix`, which replaces the exclusions, and before routing. */
  mount(): void {
    const { basePath } = this.settings;
    const wildcard = this.host.httpAdapter.getType() === 'fastify' ? '*' : '*path';
    const paths = [basePath, `${basePath}/${wildcard}`];
    // oxlint-disable-next-line typescript/unbound-method -- Nest keeps routes on the function
    Reflect.defineMetadata(PATH_METADATA, paths, ActuatorController.prototype.handle);

    const options = this.config.getGlobalPrefixOptions();
    const exclusions = paths.map((path) => ({
      path,
      requestMethod: RequestMethod.ALL,
      pathRegex: new RegExp(`^${path.replace(/[.*]/g, '\\$&')}$`),
    }));
    this.config.setGlobalPrefixOptions({
      ...options,
      exclude: [...(options.exclude ?? []), ...exclusions],
    });
  }
}
