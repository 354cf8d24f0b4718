import {
  Injectable,
  Module,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';

/** How far the app's life has come. It starts after all other modules, and stops before them. */
@Injectable()
export class AppPhase implements OnApplicationBootstrap, OnModuleDestroy {
  started = false;
  stopping = false;
  /** What a started app waits for before its shutdown goes on. */
  beforeStop: (() => Promise<void>) | undefined;
  private stopped: Promise<void> | undefined;

  constructor(modules: ModulesContainer) {
    // Nest starts modules by falling distance from the root, and stops them in reverse. As a
    // global one we would stop last, when the app's database is closed and its requests fail.
    for (const module of modules.values()) {
      if (module.metatype === AppPhaseModule) module.distance = -1;
    }
  }

  onApplicationBootstrap(): void {
    this.started = true;
  }

  onModuleDestroy(): Promise<void> {
    return this.stop();
  }

  async stop(): Promise<void> {
    this.stopping = true;
    if (this.started) await (this.stopped ??= this.beforeStop?.());
  }
}

/** A module of its own, because Nest orders lifecycle hooks by module. */
@Module({ providers: [AppPhase], exports: [AppPhase] })
export class AppPhaseModule {}
