import type { DynamicModule, Provider } from '@nestjs/common';
import { Losses } from '../context/losses.js';
import { Shutdown } from '../context/shutdown.js';
import { AppLogger } from './app-logger.js';
import { LogOutput } from './log-output.js';
import { LoggerLevels } from './logger-levels.js';
import { LOGGING_SETTINGS, type LoggingSettings } from './logging.options.js';
import { nestLogger } from './nest-logger.js';
import { OtlpLogExport } from './otlp/otlp-log-export.js';
import { pinoModule } from './pino-module.js';

/** Called by `forRoot`, which is the only code of ours that runs before Nest's first line. */
export function loggingImports(): DynamicModule[] {
  nestLogger.awaitApp();
  return [pinoModule()];
}

export const loggingProviders: Provider[] = [
  AppLogger,
  LoggerLevels,
  LogOutput,
  {
    provide: OtlpLogExport,
    inject: [LOGGING_SETTINGS, LogOutput, Losses, Shutdown],
    useFactory: (
      { otlp }: LoggingSettings,
      output: LogOutput,
      losses: Losses,
      shutdown: Shutdown,
    ) => (otlp ? new OtlpLogExport(otlp, output, losses, shutdown) : null),
  },
  {
    provide: Symbol("Nest's Logger"),
    // The outputs are injected so that they exist before the first line arrives.
    inject: [AppLogger, LogOutput, OtlpLogExport],
    useFactory: (logger: AppLogger) => nestLogger.attach(logger),
  },
];
