import type { DynamicModule, Provider } from '@nestjs/common';
import { LoggerModule } from 'nestjs-pino';
import { AppLogger } from './app-logger.js';
import { LogOutput } from './log-output.js';
import { NestLogger } from './nest-logger.js';
import { pinoParams } from './pino-params.js';

export const loggingImports = (): DynamicModule[] => [LoggerModule.forRoot(pinoParams())];

export const loggingProviders: Provider[] = [AppLogger, LogOutput, NestLogger];
