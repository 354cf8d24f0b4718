import type { ServerResponse } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import { context as contexts } from '@opentelemetry/api';
import { addLogFields } from '../../context/ambient.js';
import { Correlation } from '../../context/correlation.js';
import { queryFieldsOf, type Scope, scopeOf } from '../../context/scope.js';
import { AppLogger } from '../../logging/app-logger.js';
import { AppPino } from '../../logging/app-pino.js';
import { LEVEL_VALUES, type LogLevel } from '../../logging/log-level.js';
import { LOGGING_SETTINGS, type LoggingSettings } from '../../logging/logging.options.js';
import { HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';
import { attempt } from '../../runtime/failures.js';
import { messageOf } from '../../support/errors.js';
import { isObject, read } from '../../support/objects.js';

type RequestSettings = Exclude<LoggingSettings['requests'], false>;

const LOGGER_NAME = 'http';
const REQUEST_ID = 'x-request-id';
const ENDINGS = new Set(['finish', 'close', 'error']);

/** Writes the one log line of each request, unless the app's own pino-http does. */
@Injectable()
export class RequestLineHandler {
  constructor(
    private readonly logger: AppLogger,
    private readonly appPino: AppPino,
    private readonly correlation: Correlation,
    observer: Observer,
    @Inject(LOGGING_SETTINGS) { requests }: LoggingSettings,
  ) {
    observer.addHandler({
      ignoresRoutine: true,
      onStart: appPino.isPresent ? (request) => this.lendIds(request) : undefined,
      onStop: requests ? (request) => this.write(request, requests) : undefined,
    });
  }

  /** pino-http logs as the response ends, which after an abort is outside the request's context. */
  private lendIds(observation: ActiveObservation): void {
    if (!(observation.source instanceof HttpServerExchange)) return;
    const { response } = observation.source;
    const emit = response.emit.bind(response);
    response.emit = (event: string, ...args: unknown[]) => {
      if (!ENDINGS.has(event)) return emit(event, ...args);
      return contexts.with(observation.context, () => {
        const requestId = this.appsIdOf(response, scopeOf());
        if (requestId !== undefined) addLogFields({ requestId });
        const queries = queryFieldsOf(scopeOf());
        if (queries) addLogFields(queries);
        return emit(event, ...args);
      });
    };
  }

  /** The id that the app itself has put on the response, unless it logs a `requestId` already. */
  private appsIdOf(response: ServerResponse, scope: Scope | undefined): unknown {
    if (scope?.logFields?.requestId !== undefined) return undefined;
    const { header } = this.correlation;
    const own = header === REQUEST_ID ? undefined : response.getHeader(REQUEST_ID);
    if (own !== undefined) return own;
    // The app may use our header for its id, and so have replaced ours.
    const sent = response.getHeader(header);
    return sent === scope?.correlationId ? undefined : sent;
  }

  private write(observation: ActiveObservation, settings: RequestSettings): void {
    const { source, spanRequest, durationMs, error, failed, context } = observation;
    if (!(source instanceof HttpServerExchange) || spanRequest.ignored) return;
    const { method, path, route, status, aborted, response } = source;
    if (this.appPino.isPresent && this.appPino.closes(response, route !== undefined)) return;
    const level = levelOf(status, settings.level);
    if (!isWanted(status, durationMs, settings)) return;
    if (!this.logger.isEnabled(LOGGER_NAME, level)) return;

    const scope = scopeOf(context);
    const extra = usersFields(source, settings.fields);
    // Nest's message for an unknown path quotes the query, which the line leaves out.
    const refusal = !failed && route !== undefined && messageOf(error);
    const appSaysWhy = (extra?.errorMessage ?? scope?.logFields?.errorMessage) !== undefined;
    const fields = {
      method,
      path,
      route,
      status,
      latencyMs: Math.round(durationMs * 100) / 100,
      aborted: aborted || undefined,
      requestId: extra?.requestId === undefined ? this.appsIdOf(response, scope) : undefined,
      headers: chosenHeaders(source, settings.headers),
      errorMessage: refusal && !appSaysWhy ? refusal : undefined,
      err: failed && !isSameError(scope?.loggedError, error) ? error : undefined,
    };
    const sources: object[] = extra ? [extra, fields] : [fields];
    const queries = queryFieldsOf(scope);
    if (queries) sources.unshift(queries);
    this.logger.writeCall(level, {
      name: LOGGER_NAME,
      sources,
      words: [`${method} ${path} ${status}`],
    });
  }
}

function levelOf(status: number, usual: LogLevel): LogLevel {
  if (status < 400) return usual;
  const level = status >= 500 ? 'error' : 'warn';
  return LEVEL_VALUES[level] > LEVEL_VALUES[usual] ? level : usual;
}

/** Nest 10 logs an error as its message and its stack. */
function isSameError(logged: unknown, error: unknown): boolean {
  if (logged === error) return true;
  const stack = isObject(logged) && read(logged, 'stack');
  return typeof stack === 'string' && isObject(error) && stack === read(error, 'stack');
}

function isWanted(status: number, durationMs: number, { only, slowAfter }: RequestSettings) {
  if (!only) return true;
  return only.some((kind) => (kind === 'slow' ? durationMs >= slowAfter : status >= 400));
}

function chosenHeaders({ request }: HttpServerExchange, names: readonly string[]) {
  if (names.length === 0) return undefined;
  return Object.fromEntries(names.map((name) => [name, request.headers[name]]));
}

function usersFields({ request, response }: HttpServerExchange, fields: RequestSettings['fields']) {
  const extra = fields && attempt('logging.requests.fields', () => fields(request, response));
  return typeof extra === 'object' ? extra : undefined;
}
