import { type DynamicModule, Inject, Injectable, Module, Scope, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import * as nestjsPino from 'nestjs-pino';
import { addLogFields } from '../context/ambient.js';
import type { LogLevel } from './log-level.js';
import { requireNestjsPino } from './required-pino.cjs';
import { pinoParams, writePinoCall } from './root-logger.js';

type NestjsPino = typeof nestjsPino;

/**
 * Holds nestjs-pino's providers in place of its `LoggerModule`, whose middleware and Fastify hook
 * would cost every request a child logger and a copy of its headers.
 */
@Module({})
class PinoModule {
  constructor(modules: ModulesContainer) {
    const isForeign = [...modules.values()].some(
      (module) =>
        module.metatype !== PinoModule && module.hasProvider(nestjsPino.PARAMS_PROVIDER_TOKEN),
    );
    if (!isForeign) return;
    throw new Error(
      "ObservabilityModule sets up nestjs-pino itself. Remove nestjs-pino's " +
        'LoggerModule.forRoot() or forRootAsync() from your imports, and move its settings to ' +
        "the 'logging' option. PinoLogger and @InjectPinoLogger keep working.",
    );
  }
}

export function pinoModule(): DynamicModule {
  const modules = builds().map(({ LoggerModule, PinoLogger }) =>
    LoggerModule.forRootAsync({
      useFactory: pinoParams,
      providers: [{ provide: PinoLogger, useClass: withOurContext(PinoLogger) }],
    }),
  );
  return {
    module: PinoModule,
    global: true,
    providers: modules.flatMap(({ providers = [] }) => providers),
    exports: modules.flatMap(({ exports = [] }) => exports),
  };
}

/** A CommonJS app gets a second build of nestjs-pino, whose classes are other tokens than ours. */
function builds(): NestjsPino[] {
  const required = requireNestjsPino() as NestjsPino;
  return required.PinoLogger === nestjsPino.PinoLogger ? [nestjsPino] : [nestjsPino, required];
}

function withOurContext(Base: NestjsPino['PinoLogger']): Type {
  @Injectable({ scope: Scope.TRANSIENT })
  class PinoLogger extends Base {
    constructor(@Inject(nestjsPino.PARAMS_PROVIDER_TOKEN) params: nestjsPino.Params) {
      super(params);
    }

    override runInContext<T>(fn: () => T, options: nestjsPino.RunInContextOptions = {}): T {
      // With bindings, even empty ones, the context gets a logger that `assign` can tell apart.
      return super.runInContext(fn, { ...options, bindings: options.bindings ?? {} });
    }

    override assign(fields: Record<string, unknown>): void {
      if (this.logger === Base.root) addLogFields(fields);
      else super.assign(fields);
    }

    protected override call(level: LogLevel, ...args: unknown[]): void {
      writePinoCall(this.logger, level, this.context || undefined, args);
    }
  }
  return PinoLogger;
}
