import { Inject, Injectable, Logger } from '@nestjs/common';
import { LEVEL_VALUES, type LogLevel, type LogThreshold, lowestOf } from './log-level.js';
import { LOGGING_SETTINGS, type LoggingSettings } from './logging.options.js';

export const ROOT_LOGGER = 'ROOT';

/** Names can come from data, so only so many are remembered, and only short ones. */
export const MAX_LOGGERS = 2000;
export const MAX_NAME_LENGTH = 256;

export interface LoggerGroup {
  readonly name: string;
  readonly members: readonly string[];
  level?: LogThreshold;
}

/** The level of each logger. Names match in any letter case, since variables have only one. */
@Injectable()
export class LoggerLevels {
  private readonly bootLevel: LogThreshold;
  private readonly configured = new Map<string, { name: string; level: LogThreshold }>();
  private readonly groupsByKey = new Map<string, LoggerGroup>();
  /** The lowest level that each logger seen so far writes, as pino's number. */
  private readonly seen = new Map<string, number>();

  constructor(@Inject(LOGGING_SETTINGS) { level, levels, groups }: LoggingSettings) {
    const nestLevels = Logger['logLevels'];
    this.bootLevel = level ?? (nestLevels ? lowestOf(nestLevels) : 'info');
    for (const [name, members] of Object.entries(groups)) {
      this.groupsByKey.set(name.toLowerCase(), { name, members });
    }
    this.set(ROOT_LOGGER, this.bootLevel);
    for (const [name, level] of Object.entries(levels)) this.set(name, level);
  }

  isEnabled(name: string = ROOT_LOGGER, level: LogLevel): boolean {
    return LEVEL_VALUES[level] >= (this.seen.get(name) ?? this.remember(name));
  }

  /** Sets a logger's level, or that of a group's members. With no level, they inherit again. */
  set(name: string, level: LogThreshold | undefined): void {
    const group = this.group(name);
    if (group) group.level = level;
    for (const member of group?.members ?? [name]) {
      const key = member.toLowerCase();
      const own = level ?? (key === 'root' ? this.bootLevel : undefined);
      if (own) this.configured.set(key, { name: member, level: own });
      else this.configured.delete(key);
      this.remember(member);
    }
    for (const known of this.seen.keys()) this.remember(known);
  }

  /** Whether {@link set} stays within the limits. */
  hasRoomFor(name: string): boolean {
    if (name.length > MAX_NAME_LENGTH) return false;
    return this.configured.size < MAX_LOGGERS || this.configured.has(name.toLowerCase());
  }

  configuredLevel(name: string): LogThreshold | undefined {
    return this.configured.get(name.toLowerCase())?.level;
  }

  effectiveLevel(name: string): LogThreshold {
    const own = lineage(name.slice(0, MAX_NAME_LENGTH)).find((each) => this.configuredLevel(each));
    return this.configuredLevel(own ?? ROOT_LOGGER)!;
  }

  group(name: string): LoggerGroup | undefined {
    return this.groupsByKey.get(name.toLowerCase());
  }

  groups(): LoggerGroup[] {
    return [...this.groupsByKey.values()];
  }

  /** Every known logger with its ancestors, `ROOT` first. The spelling in `declared` wins. */
  names(declared: readonly string[]): string[] {
    const all = [
      ...this.groups().flatMap(({ members }) => members),
      ...[...this.configured.values()].map(({ name }) => name),
      ...this.seen.keys(),
      ...declared,
    ];
    const byKey = new Map(all.flatMap(lineage).map((name) => [name.toLowerCase(), name]));
    byKey.delete('root');
    return [ROOT_LOGGER, ...[...byKey.values()].sort()];
  }

  private remember(name: string): number {
    const level = this.effectiveLevel(name);
    const lowest = level === 'off' ? Infinity : LEVEL_VALUES[level];
    const fits = this.seen.size < MAX_LOGGERS && name.length <= MAX_NAME_LENGTH;
    if (fits || this.seen.has(name)) this.seen.set(name, lowest);
    return lowest;
  }
}

/** `a.b.c`, `a.b`, `a`. */
function lineage(name: string): string[] {
  const names: string[] = [];
  for (let end = name.length; end > 0; end = name.lastIndexOf('.', end - 1)) {
    names.push(name.slice(0, end));
  }
  return names;
}
