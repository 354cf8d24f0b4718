import { readFileSync } from 'node:fs';
import { unescape } from 'node:querystring';
import * as v from 'valibot';
import type { Duration } from './duration.js';
import {
  asList,
  type Environment,
  type EnvironmentBinding,
  readVariable,
  variable,
} from './environment.js';
import { dictionary, type EntriesOf, group, httpUrl, oneOf, text, timeout } from './schema.js';

/** Where and how a signal is sent over OTLP. */
export interface OtlpOptions {
  /**
   * The collector, such as `http://collector:4318`. Over HTTP, `/v1/traces`, `/v1/metrics` or
   * `/v1/logs` is added unless the text ends in it; a `URL` object is used exactly as it is.
   * Without an endpoint, here or in the environment, nothing is sent.
   */
  endpoint?: string | URL;
  /** `http` sends protobuf. Default: `http`. */
  transport?: 'http' | 'http-json' | 'grpc';
  /** Sent with every export; over gRPC, as metadata. */
  headers?: Record<string, string>;
  /** For an `https://` endpoint. Each is PEM text, or the path of a PEM file. */
  tls?: {
    /** The authority to trust. Default: Node's. */
    ca?: string;
    /** The client's certificate, for mutual TLS. */
    cert?: string;
    /** The client's private key. */
    key?: string;
  };
  /** Default: `none`. */
  compression?: 'gzip' | 'none';
  /** How long one export may take, retries included. Default: `5s`. */
  timeout?: Duration;
}

export type OtlpSignal = 'traces' | 'metrics' | 'logs';

const isPem = (value: string) => value.includes('-----BEGIN ');

/** PEM text, given as it is or as a file's path. */
export function readPem(value: string): Buffer {
  return isPem(value) ? Buffer.from(value) : readFileSync(value);
}

function holdsPem(value: unknown): boolean {
  try {
    return typeof value === 'string' && isPem(readPem(value).toString());
  } catch {
    return false;
  }
}

const PEM = 'PEM text, or the path of a readable PEM file';
const pem = v.optional(v.custom<string>(holdsPem, PEM));

/** Headers that an exporter sends. */
export const exportHeaders = v.pipe(
  dictionary(v.pipe(text, v.regex(/^[\x20-\x7e]+$/, 'printable ASCII text'))),
  v.check(
    (headers) => Object.keys(headers).every((name) => /^[\w.-]+$/.test(name)),
    'headers whose names have only letters, digits and -_.',
  ),
);

/** For a signal that adds options of its own: `group({ ...otlpEntries, step })`. */
export const otlpEntries = {
  endpoint: v.optional(
    v.custom<string | URL>(
      (value) => v.is(httpUrl, value instanceof URL ? value.href : value),
      'an http:// or https:// URL',
    ),
  ),
  transport: v.optional(oneOf(['http', 'http-json', 'grpc']), 'http'),
  headers: v.optional(exportHeaders, {}),
  tls: v.optional(
    v.pipe(
      group({ ca: pem, cert: pem, key: v.optional(text) }),
      // Checked on the group, whose message does not repeat what may be a private key.
      v.check(({ key }) => !key || holdsPem(key), `given a key that is ${PEM}`),
      v.check(({ cert, key }) => !cert === !key, 'given both cert and key, or neither'),
    ),
  ),
  compression: v.optional(oneOf(['gzip', 'none']), 'none'),
  timeout: v.optional(timeout, '5s'),
} satisfies EntriesOf<OtlpOptions>;

const otlpGroup = group(otlpEntries);

export type OtlpSettings = v.InferOutput<typeof otlpGroup> & { endpoint: string | URL };

/** The settings if they name an endpoint; otherwise the exporter is off. */
export function whenOtlpEndpoint<Settings extends { endpoint?: string | URL | undefined }>(
  settings: Settings,
): (Settings & { endpoint: string | URL }) | undefined {
  const { endpoint } = settings;
  return endpoint === undefined ? undefined : { ...settings, endpoint };
}

/** Resolves to `undefined` when nothing is to be sent. */
export const otlpSchema = v.optional(v.pipe(otlpGroup, v.transform(whenOtlpEndpoint)));

const TRANSPORTS: Readonly<Record<string, string>> = {
  'http/protobuf': 'http',
  'http/json': 'http-json',
};

export function isSdkDisabled(environment: Environment): boolean {
  return readVariable(environment, 'OTEL_SDK_DISABLED')?.toLowerCase() === 'true';
}

/** Whether `OTEL_<SIGNAL>_EXPORTER` lists an exporter; `undefined` when it is not set. */
export function listsExporter(
  environment: Environment,
  signal: OtlpSignal,
  exporter: string,
): boolean | undefined {
  const listed = readVariable(environment, `OTEL_${signal.toUpperCase()}_EXPORTER`);
  return listed === undefined ? undefined : asList(listed.toLowerCase()).includes(exporter);
}

/** Binds OpenTelemetry's variables for one signal to the {@link OtlpOptions} at a dotted path. */
export function otlpVariables(signal: OtlpSignal, path: string): EnvironmentBinding[] {
  const name = signal.toUpperCase();
  const family = (prefix: string, asEndpoint: (text: string) => unknown): EnvironmentBinding[] => [
    variable(`${prefix}_ENDPOINT`, `${path}.endpoint`, asEndpoint),
    variable(`${prefix}_PROTOCOL`, `${path}.transport`, (text) => TRANSPORTS[text] ?? text),
    variable(`${prefix}_COMPRESSION`, `${path}.compression`),
    variable(`${prefix}_TIMEOUT`, `${path}.timeout`),
    variable(`${prefix}_CERTIFICATE`, `${path}.tls.ca`),
    variable(`${prefix}_CLIENT_CERTIFICATE`, `${path}.tls.cert`),
    variable(`${prefix}_CLIENT_KEY`, `${path}.tls.key`),
    pairsVariable(`${prefix}_HEADERS`, `${path}.headers`),
  ];
  const switchOff: EnvironmentBinding = (environment) => {
    const disabled = isSdkDisabled(environment);
    if (!disabled && listsExporter(environment, signal, 'otlp') !== false) return [];
    const variable = disabled ? 'OTEL_SDK_DISABLED' : `OTEL_${name}_EXPORTER`;
    return [{ variable, path: path.split('.'), value: undefined }];
  };
  return [
    ...family('OTEL_EXPORTER_OTLP', (text) => text),
    // The specification has a signal's own endpoint used as it is.
    ...family(`OTEL_EXPORTER_OTLP_${name}`, (text) => (URL.canParse(text) ? new URL(text) : text)),
    switchOff,
  ];
}

/** Adds each pair in a variable to the object at a dotted path. */
function pairsVariable(name: string, path: string): EnvironmentBinding {
  return (environment) =>
    Object.entries(asPairs(readVariable(environment, name) ?? '')).map(([key, value]) => ({
      variable: name,
      path: [...path.split('.'), key],
      value,
    }));
}

/** Reads OpenTelemetry's `key=value,key=value`, whose values are percent-encoded. */
export function asPairs(text: string): Record<string, string> {
  const pairs = asList(text).flatMap((pair) => {
    const at = pair.indexOf('=');
    return at > 0 ? [[pair.slice(0, at).trim(), unescape(pair.slice(at + 1).trim())]] : [];
  });
  return Object.fromEntries(pairs) as Record<string, string>;
}
