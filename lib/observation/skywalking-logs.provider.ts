import type { Provider } from '@nestjs/common';
import { Service } from '../config/service.options.js';
import { Losses } from '../context/losses.js';
import { Shutdown } from '../context/shutdown.js';
import { LogOutput } from '../logging/log-output.js';
import { reportedResource } from '../tracing/reported-resource.js';
import { TRACING_SETTINGS, type TracingSettings } from '../tracing/tracing.options.js';

async function sendLogsToSkyWalking(
  { enabled, skywalking, reportAs, batch }: TracingSettings,
  output: LogOutput,
  service: Service,
  losses: Losses,
  shutdown: Shutdown,
): Promise<void> {
  if (!enabled || !skywalking?.logs) return;
  const { lineOf, logQueue } = await import('../tracing/skywalking/log-queue.js');
  const resource = await reportedResource(service, reportAs);
  const queue = logQueue(skywalking, { resource, batch, losses });
  const lines = output.written$.subscribe(({ level, json }) => queue.push(lineOf(level, json)));
  shutdown.onFlush('logs to SkyWalking', () => queue.flush());
  shutdown.onRelease(() => {
    lines.unsubscribe();
    queue.abandon();
  });
}

export const skywalkingLogsProvider: Provider = {
  provide: Symbol('logs to SkyWalking'),
  inject: [TRACING_SETTINGS, LogOutput, Service, Losses, Shutdown],
  useFactory: sendLogsToSkyWalking,
};
