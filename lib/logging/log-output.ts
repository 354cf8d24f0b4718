import { Inject, Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { Service } from '../config/service.options.js';
import { MaskingPolicy } from '../masking/masking-policy.js';
import { Sanitizer } from '../masking/sanitizer.js';
import { AppLocal } from '../runtime/app-local.js';
import { Losses } from '../runtime/losses.js';
import { PendingExports } from '../runtime/pending-exports.js';
import { isLambda, RunMode } from '../runtime/run-mode.js';
import { Shutdown } from '../runtime/shutdown.js';
import { BatchWriter, type Destination } from './destinations/batch-writer.js';
import { LogFile } from './destinations/log-file.js';
import { Stdout } from './destinations/stdout.js';
import { pinoLine, Transport } from './destinations/transport.js';
import { type Formatter, formatterOf } from './formats/formatter.js';
import { LEVEL_VALUES, type LogLevel } from './log-level.js';
import { LOG_LINE } from './log-line.js';
import { LoggerLevels } from './logger-levels.js';
import {
  type LogFormat,
  LOGGING_SETTINGS,
  type LoggingSettings,
  type TransportSettings,
} from './logging.options.js';
import { PlainLines } from './plain-line.js';

/** A line that passed its logger's level. */
export interface LogEvent {
  readonly level: LogLevel;
  /** The line in the `json` format, masked, whatever format the destinations get. */
  readonly json: string;
}

interface Route {
  readonly format: Formatter;
  readonly writer: BatchWriter;
  readonly lowest: number;
}

export const logOutputs = new AppLocal<LogOutput>();

const closed: { last?: LogOutput } = {};

/** The current app's output. With no app running, lines still go where the last one sent them. */
export function currentOutput(): LogOutput | undefined {
  return logOutputs.current() ?? closed.last;
}

/** One app's end of the process-wide logger: its levels, its secrets and its destinations. */
@Injectable()
export class LogOutput {
  private readonly events = new Subject<LogEvent>();
  private readonly routes: Route[] = [];
  private readonly stdout: Route | undefined;
  private stderr: Route | undefined;
  /** A function may be frozen before its turn of the event loop ends. */
  private readonly writesAtOnce = isLambda();

  /** Whether the app has turned Nest's ordinary lines off, or sends them elsewhere. */
  isNestQuiet = false;

  readonly plainLines: PlainLines;

  /** Is told of each line. With this alone, most apps' lines have no subscriber to go through. */
  count: ((level: LogLevel) => void) | undefined;

  /** Emits each line as it is logged, inside the context of the code that logged it. */
  readonly written$ = this.events.asObservable();

  constructor(
    @Inject(LOGGING_SETTINGS) private readonly settings: LoggingSettings,
    readonly service: Service,
    readonly levels: LoggerLevels,
    readonly masking: MaskingPolicy,
    private readonly losses: Losses,
    private readonly runMode: RunMode,
    private readonly pending: PendingExports,
    shutdown: Shutdown,
  ) {
    const { console, file, format, fileFormat = format, rotation } = settings;
    this.plainLines = new PlainLines(service.name, this.masking);
    if (file)
      this.routes.push(this.routeTo(new LogFile(file, rotation, losses), fileFormat, false));
    if (console)
      this.routes.push(
        (this.stdout = this.routeTo(new Stdout(losses), format, process.stdout.isTTY)),
      );
    for (const target of targetsOf(settings.transport)) this.addTransport(target, shutdown);

    const unbind = logOutputs.bind(service, this);
    shutdown.onRelease(() => {
      unbind();
      closed.last = this;
      this.events.complete();
      for (const { writer } of this.routes) writer.close();
      this.stderr?.writer.close();
    });
  }

  get hasDestination(): boolean {
    return this.routes.length > 0;
  }

  createSanitizer(): Sanitizer {
    return new Sanitizer(this.masking, LOG_LINE);
  }

  write(level: LogLevel, json: string, truncated: boolean, aside = false): void {
    const value = LEVEL_VALUES[level];
    // The process may not live to see another turn after an error.
    const urgent = value >= LEVEL_VALUES.error || this.writesAtOnce;
    // A command that has quieted Nest keeps stdout for its own output.
    const sparesStdout = aside && this.isNestQuiet && this.runMode.isStandalone;
    for (const route of this.routes) {
      const { format, writer, lowest } =
        sparesStdout && route === this.stdout ? this.toStderr() : route;
      if (value >= lowest) writer.write(format(json), urgent);
    }
    if (truncated) this.losses.report('logs', 'truncated');
    this.count?.(level);
    if (this.events.observed) this.events.next({ level, json });
  }

  /** Hands the lines of this turn to the destinations now. */
  flush(): void {
    for (const { writer } of this.routes) writer.flush();
  }

  private toStderr(): Route {
    const { stderr } = process;
    return (this.stderr ??= this.routeTo(
      new Stdout(this.losses, stderr),
      this.settings.format,
      stderr.isTTY,
    ));
  }

  private routeTo(destination: Destination, format: LogFormat | undefined, isTerminal: boolean) {
    return {
      format: formatterOf(format ?? (isTerminal ? 'text' : 'json'), this.service, isTerminal),
      writer: new BatchWriter(destination),
      lowest: 0,
    };
  }

  private addTransport(settings: TransportSettings, shutdown: Shutdown): void {
    const { target, level = 'trace' } = settings;
    if (level === 'off') return;
    const transport = new Transport(settings, this.losses);
    const writer = new BatchWriter(transport);
    this.routes.push({ format: pinoLine, writer, lowest: LEVEL_VALUES[level] });
    // Elsewhere, a transport is waited for as the process exits.
    if (this.writesAtOnce) this.pending.add(() => transport.drain());
    shutdown.onFlush(`logs to ${target}`, () => {
      writer.flush();
      return transport.close();
    });
  }
}

function targetsOf(transport: LoggingSettings['transport']): TransportSettings[] {
  return transport && 'targets' in transport ? transport.targets : transport ? [transport] : [];
}
