import { context, isSpanContextValid, trace } from '@opentelemetry/api';
import type { Params } from 'nestjs-pino';
import { pino } from 'pino';
import { logFieldsOf, scopeOf } from '../context/scope.js';
import type { LogLevel } from './log-level.js';
import { logOutputs } from './log-output.js';
import { serializeError } from './serialize-error.js';

function ambientFields(): object {
  const active = context.active();
  const scope = scopeOf(active);
  const span = trace.getSpanContext(active);
  const traced = span && isSpanContextValid(span) ? span : undefined;
  return {
    ...logFieldsOf(active),
    service: logOutputs.current(active)?.service.name,
    correlationId: scope?.correlationId,
    traceId: traced?.traceId,
    spanId: traced?.spanId,
  };
}

/**
 * nestjs-pino keeps one root logger for the process, and its first configuration wins. So this
 * one is the same for every app, and asks the current app what to keep and where to write it.
 */
export function pinoParams(): Params {
  const destination = {
    [pino.symbols.needsMetadataGsym]: true,
    lastLevel: 0,
    write(line: string) {
      logOutputs.current()?.write(pino.levels.labels[this.lastLevel] as LogLevel, line);
    },
  };
  return {
    // No middleware: the ids come from the mixin, which saves a child logger for each request.
    forRoutes: [],
    pinoHttp: [
      {
        level: 'trace',
        base: null,
        timestamp: pino.stdTimeFunctions.isoTime,
        formatters: { level: (level) => ({ level }) },
        wrapSerializers: false,
        serializers: { err: serializeError },
        mixin: ambientFields,
        hooks: {
          logMethod(args, log, level) {
            if (logOutputs.current()?.isEnabled(level)) log.apply(this, args);
          },
        },
      },
      destination,
    ],
  };
}
