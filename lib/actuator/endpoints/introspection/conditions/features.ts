import type { ResolvedOptions } from '../../../../config/resolve-options.js';

/** One test that a feature must pass. No message holds a value, which could be a secret. */
export interface Outcome {
  readonly matched: boolean;
  readonly condition: string;
  readonly message: string;
}

const TRACING = 'tracing.enabled';

/** Each feature that can be off, with the options that must all be set for it to be on. */
const FEATURES: Readonly<Record<string, readonly string[]>> = {
  ConsoleLogging: ['logging.console'],
  FileLogging: ['logging.file'],
  OtlpLogExport: ['logging.otlp'],
  JvmMeterAliases: ['metrics.jvmAliases'],
  OtlpMetricExport: ['metrics.otlp'],
  Tracing: [TRACING],
  OtlpSpanExport: [TRACING, 'tracing.otlp'],
  ZipkinSpanExport: [TRACING, 'tracing.zipkin.endpoint'],
  ZipkinKafkaSpanExport: [TRACING, 'tracing.zipkin.kafka'],
  SkyWalkingSpanExport: [TRACING, 'tracing.skywalking'],
  SkyWalkingLogExport: [TRACING, 'tracing.skywalking.logs'],
  PinpointSpanExport: [TRACING, 'tracing.pinpoint'],
  DownstreamHealth: ['health.downstream'],
  Authorization: ['actuator.authorize'],
  ManagementServer: ['actuator.port'],
  ForwardedHeaders: ['actuator.trustProxy'],
  SpringBootAdminClient: ['actuator.admin'],
};

export function featureOutcomes(options: ResolvedOptions): [string, Outcome[]][] {
  return Object.entries(FEATURES).map(([name, paths]) => [
    name,
    paths.map((path) => outcomeOf(path, options)),
  ]);
}

function outcomeOf(path: string, { settings, variables }: ResolvedOptions): Outcome {
  const value = path
    .split('.')
    .reduce<unknown>((parent, key) => Reflect.get(Object(parent), key), settings);
  const isEmpty = typeof value === 'object' && Object.keys(value ?? {}).length === 0;
  const matched = value !== undefined && value !== false && !isEmpty;
  const state = typeof value === 'boolean' ? String(value) : matched ? 'set' : 'not set';
  const sources = [...variables].filter(([option]) => `${option}.`.startsWith(`${path}.`));
  const names = [...new Set(sources.map(([, variable]) => variable))].join(', ');
  return {
    matched,
    condition: 'OnOption',
    message: `${path} is ${state}${names && ` (from ${names})`}`,
  };
}
