import type { OTLPExporterNodeConfigBase } from '@opentelemetry/otlp-exporter-base/node-http';
import type { OTLPGRPCExporterConfigNode } from '@opentelemetry/otlp-grpc-exporter-base';
import { type OtlpSettings, type OtlpSignal, readPem } from '../config/otlp.options.js';

export type OtlpHttpConfig = OTLPExporterNodeConfigBase;
export type OtlpGrpcConfig = OTLPGRPCExporterConfigNode;

/** Makes a signal's stock exporter for each transport. Each imports its package when called. */
export interface OtlpExporterFactories<Exporter> {
  http(config: OtlpHttpConfig): Promise<Exporter>;
  'http-json'(config: OtlpHttpConfig): Promise<Exporter>;
  grpc(config: OtlpGrpcConfig): Promise<Exporter>;
}

/** Builds the exporter that the settings ask for, and loads no other. */
export async function createOtlpExporter<Exporter>(
  signal: OtlpSignal,
  settings: OtlpSettings,
  factories: OtlpExporterFactories<Exporter>,
): Promise<Exporter> {
  return settings.transport === 'grpc'
    ? factories.grpc(await otlpGrpcConfig(settings))
    : factories[settings.transport](otlpHttpConfig(signal, settings));
}

/** A base URL with `path` added, unless it ends in it already. */
export function endpointUrl(endpoint: string | URL, path: string): string {
  if (endpoint instanceof URL) return endpoint.href;
  const url = new URL(endpoint);
  const base = url.pathname.replace(/\/$/, '');
  url.pathname = base.endsWith(path) ? base : base + path;
  return url.href;
}

export function otlpHttpConfig(signal: OtlpSignal, settings: OtlpSettings): OtlpHttpConfig {
  return {
    ...commonConfig(settings),
    url: endpointUrl(settings.endpoint, `/v1/${signal}`),
    headers: settings.headers,
    httpAgentOptions: { keepAlive: true, ...pemsOf(settings) },
  };
}

export async function otlpGrpcConfig(settings: OtlpSettings): Promise<OtlpGrpcConfig> {
  const { credentials, Metadata } = await import('@grpc/grpc-js');
  const { origin, protocol } = new URL(settings.endpoint);
  const { ca, cert, key } = pemsOf(settings);
  const metadata = new Metadata();
  for (const [name, value] of Object.entries(settings.headers)) metadata.set(name, value);
  return {
    ...commonConfig(settings),
    url: origin,
    metadata,
    credentials:
      protocol === 'https:' ? credentials.createSsl(ca, key, cert) : credentials.createInsecure(),
  };
}

function commonConfig({ timeout, compression }: OtlpSettings) {
  return { timeoutMillis: timeout, compression: compression as OtlpGrpcConfig['compression'] };
}

function pemsOf({ tls }: OtlpSettings) {
  const read = (value: string | undefined) => (value === undefined ? undefined : readPem(value));
  return { ca: read(tls?.ca), cert: read(tls?.cert), key: read(tls?.key) };
}
