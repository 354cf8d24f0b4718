import { millisToHrTime } from '@opentelemetry/core';
import type { PushMetricExporter } from '@opentelemetry/sdk-metrics';
import type { OtlpSettings } from '../../config/otlp.options.js';
import type { Service } from '../../config/service.options.js';
import { createOtlpExporter, exportBatch } from '../../context/otlp-exporter.js';
import type { Rejection } from '../../context/rejection.js';
import { resourceOf } from '../../context/resource.js';
import { untraced } from '../../context/untraced.js';
import type { MeterSnapshot } from '../meter-snapshot.js';
import { withPercentileGauges } from '../percentile-gauge.js';
import { toMetricData } from './metric-data.js';

export interface MeterSender {
  send(meters: readonly MeterSnapshot[]): Promise<Rejection | undefined>;
  close(): Promise<void>;
}

/** This file is loaded only by an app that pushes, and OpenTelemetry's metrics packages with it. */
export async function createMeterSender(
  settings: OtlpSettings,
  service: Service,
): Promise<MeterSender> {
  const startTime = millisToHrTime(Date.now());
  const resource = await resourceOf(service);
  const exporter = await createOtlpExporter<PushMetricExporter>('metrics', settings, {
    http: async (config) =>
      new (await import('@opentelemetry/exporter-metrics-otlp-proto')).OTLPMetricExporter(config),
    'http-json': async (config) =>
      new (await import('@opentelemetry/exporter-metrics-otlp-http')).OTLPMetricExporter(config),
    grpc: async (config) =>
      new (await import('@opentelemetry/exporter-metrics-otlp-grpc')).OTLPMetricExporter(config),
  });

  return {
    async send(meters) {
      const period = { startTime, endTime: millisToHrTime(Date.now()) };
      const metrics = withPercentileGauges(meters).flatMap((meter) => toMetricData(meter, period));
      const scopeMetrics = [{ scope: { name: 'nestjs-actuator' }, metrics }];
      return untraced(() => exportBatch(exporter, { resource, scopeMetrics }));
    },
    close: () => exporter.shutdown(),
  };
}
