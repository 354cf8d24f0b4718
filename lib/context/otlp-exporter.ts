import type { Agent } from 'node:http';
import type { ExportResult } from '@opentelemetry/core';
import type { OTLPExporterNodeConfigBase } from '@opentelemetry/otlp-exporter-base/node-http';
import type { OTLPGRPCExporterConfigNode } from '@opentelemetry/otlp-grpc-exporter-base';
import { type OtlpSettings, type OtlpSignal, readPem } from '../config/otlp.options.js';
import { type OtlpAnswer, type Rejection, rejectionIn } from './rejection.js';

export type OtlpHttpConfig = OTLPExporterNodeConfigBase;
export type OtlpGrpcConfig = OTLPGRPCExporterConfigNode;

/** Lets the exporter's own timeout, which has the clearer message, come first. */
const DEADLINE_GRACE_MS = 1000;

/** `ExportResultCode.SUCCESS`, whose package is slow to load for one number. */
const SUCCESS = 0;

interface OtlpExporter<Batch = never> {
  export(batch: Batch, done: (result: ExportResult) => void): void;
  shutdown(): Promise<void>;
}

/** The stock exporters show the collector's answer to this private handler alone. */
interface ExporterInternals {
  _delegate: { _responseHandler: { handleResponse(answer: OtlpAnswer): void } };
}

/** Makes a signal's stock exporter for each transport. Each imports its package when called. */
export interface OtlpExporterFactories<Exporter> {
  http: (config: OtlpHttpConfig) => Promise<Exporter>;
  'http-json': (config: OtlpHttpConfig) => Promise<Exporter>;
  grpc: (config: OtlpGrpcConfig) => Promise<Exporter>;
}

/** Builds the exporter that the settings ask for, and loads no other. */
export async function createOtlpExporter<Exporter extends OtlpExporter>(
  signal: OtlpSignal,
  settings: OtlpSettings,
  factories: OtlpExporterFactories<Exporter>,
): Promise<Exporter> {
  return settings.transport === 'grpc'
    ? factories.grpc(await otlpGrpcConfig(settings))
    : createHttpExporter(signal, settings, factories[settings.transport]);
}

/** Sends one batch at a time. Throws if it was lost whole, and returns what was lost of it. */
export async function exportBatch<Batch>(
  exporter: OtlpExporter<Batch>,
  batch: Batch,
): Promise<Rejection | undefined> {
  let answer: OtlpAnswer | undefined;
  (exporter as unknown as ExporterInternals)._delegate._responseHandler = {
    handleResponse: (given) => (answer = given),
  };
  const { code, error } = await new Promise<ExportResult>((done) => exporter.export(batch, done));
  if (code !== SUCCESS) throw error ?? new Error('The export failed');
  return rejectionIn(answer);
}

/** A base URL with `path` added, unless it ends in it already. */
export function endpointUrl(endpoint: string | URL, path: string): string {
  if (endpoint instanceof URL) return endpoint.href;
  const url = new URL(endpoint);
  const base = url.pathname.replace(/\/$/, '');
  url.pathname = base.endsWith(path) ? base : base + path;
  return url.href;
}

/**
 * The stock exporter times only the silence on an open connection, so an answer that trickles
 * would hold up every later export, and it leaves its connection open at shutdown. Both are mended
 * by holding on to its agent.
 */
async function createHttpExporter<Exporter extends OtlpExporter>(
  signal: OtlpSignal,
  settings: OtlpSettings,
  create: (config: OtlpHttpConfig) => Promise<Exporter>,
): Promise<Exporter> {
  const { httpAgentFactoryFromOptions } =
    await import('@opentelemetry/otlp-exporter-base/node-http');
  const createAgent = httpAgentFactoryFromOptions({ keepAlive: true, ...pemsOf(settings) });
  let agent: Agent | undefined;
  const disconnect = () => agent?.destroy();
  const exporter = await create({
    ...commonConfig(settings),
    url: endpointUrl(settings.endpoint, `/v1/${signal}`),
    headers: settings.headers,
    httpAgentOptions: async (protocol) => (agent ??= await createAgent(protocol)),
  });

  // A longer delay would overflow, and fire at once.
  const deadlineMs = Math.min(settings.timeout + DEADLINE_GRACE_MS, 2 ** 31 - 1);
  const send = exporter.export.bind(exporter);
  const shutdown = exporter.shutdown.bind(exporter);
  exporter.export = (batch, done) => {
    let deadline: NodeJS.Timeout | undefined;
    let settled = false;
    send(batch, (result) => {
      settled = true;
      clearTimeout(deadline);
      done(result);
    });
    // Set afterwards, so that an encoder that throws leaves no timer to cut the next export.
    if (!settled) deadline = setTimeout(disconnect, deadlineMs).unref();
  };
  exporter.shutdown = () => shutdown().finally(disconnect);
  return exporter;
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
