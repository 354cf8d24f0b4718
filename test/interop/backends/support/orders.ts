import { expect } from 'vitest';
import type { ObservabilityOptions } from '../../../../lib/index.js';
import { outsideFetch, postJson } from '../../../e2e/support/network.js';
import { samplePorts, startSampleService } from '../../../e2e/support/sample.js';
import { waitUntil } from '../../../e2e/support/wait.js';
import type { Transport } from './servers.js';

/** A busy machine must not make an export time out. */
export const EXPORT_TIMEOUT_MS = 60_000;

const PROTOCOLS = { http: 'http/protobuf', 'http-json': 'http/json', grpc: 'grpc' };

export const otlpEnvironment = (endpoint: string, transport: Transport) => ({
  OTEL_EXPORTER_OTLP_ENDPOINT: endpoint,
  OTEL_EXPORTER_OTLP_PROTOCOL: PROTOCOLS[transport],
  OTEL_EXPORTER_OTLP_TIMEOUT: String(EXPORT_TIMEOUT_MS),
});

export const optionsEnvironment = (options: ObservabilityOptions) => ({
  NODE_OPTIONS: `--import=${new URL('sample-options.js', import.meta.url).href}`,
  SAMPLE_OPTIONS: JSON.stringify(options),
});

export const placeOrder = (url: string, productId = 'P123') =>
  outsideFetch(`${url}/api/order`, postJson({ productId, quantity: 1 }));

export type Orders = Awaited<ReturnType<typeof placeOrders>>;

/** Runs the sample, and places one order of each kind. Both services run on until `stop`. */
export async function placeOrders(environment: NodeJS.ProcessEnv) {
  const env = { ...(await samplePorts()), ...environment };
  const order = await startSampleService('order', env);
  const services = [order];
  const stop = () => Promise.all(services.map((service) => service.stop()));

  async function place(status: number, productId?: string) {
    const response = await placeOrder(order.url, productId);
    expect(response.status).toBe(status);
    const id = response.headers.get('x-correlation-id');
    const { traceId, correlationId } = await waitUntil(() =>
      order.logs().find((line) => line.correlationId === id),
    );
    return { traceId, correlationId };
  }

  try {
    const failed = await place(503);
    services.push(await startSampleService('inventory', env));
    const refused = await place(404, 'P404');
    const placed = await place(201);
    return { failed, refused, placed, services, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
