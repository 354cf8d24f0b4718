import { Logger, Module, type NestModule, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ActuatorRoutes } from './actuator/transport/actuator-routes.js';
import { nodeVersionWarning } from './config/node-version.js';

/** The module that `ObservabilityModule` configures. Nest's hooks are here, off the public class. */
@Module({})
export class ObservabilityCoreModule implements NestModule, OnModuleInit {
  constructor(
    private readonly routes: ActuatorRoutes,
    modules: ModulesContainer,
  ) {
    const copies = [...modules.values()].filter(({ metatype }) => metatype === new.target);
    if (copies.length > 1) {
      throw new Error(
        `ObservabilityModule is set up ${copies.length} times in this app. ` +
          'It is global: call forRoot or forRootAsync once, in the root module.',
      );
    }
  }

  /** Nest calls this in HTTP apps only, after `main.ts` has configured them and before routing. */
  configure(): Promise<void> {
    return this.routes.mount();
  }

  onModuleInit(): void {
    const warning = nodeVersionWarning();
    if (warning) new Logger('Observability').warn(warning);
  }
}
