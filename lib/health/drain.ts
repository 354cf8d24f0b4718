import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { attempt } from '../context/failures.js';
import { AppPhase } from './app-phase.js';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';

interface ClosingAdapter {
  beforeClose?: () => unknown;
}

/** Goes on serving for `shutdownDelay` after readiness has refused, and sheds connections. */
@Injectable()
export class Drain implements OnModuleInit {
  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly phase: AppPhase,
    private readonly host: HttpAdapterHost,
  ) {}

  onModuleInit(): void {
    this.phase.beforeStop = () => this.drain();

    // Nest calls this before any hook, and `return503OnClosing` refuses requests from then on.
    const adapter = this.host.httpAdapter as ClosingAdapter | undefined;
    const beforeClose = adapter?.beforeClose?.bind(adapter);
    if (!adapter || !beforeClose) return;
    adapter.beforeClose = async () => {
      await this.phase.stop();
      return beforeClose();
    };
  }

  private async drain(): Promise<void> {
    const server = this.host.httpAdapter?.getHttpServer() as Server | undefined;
    if (server?.listening) attempt('Ending keep-alive', () => endKeepAlive(server));

    const delay = this.settings.shutdownDelay;
    if (delay === 0) return;
    const line = `Readiness refuses traffic; shutting down in ${delay} ms`;
    attempt('Logging health', () => new Logger('Health').log(line));
    await sleep(delay);
  }
}

/**
 * A client that keeps its connection busy would never notice the shutdown, and would either hold
 * the server open or have a request cut off. Told to reconnect, it reaches another instance.
 */
function endKeepAlive(server: Server): void {
  server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
    if (request.httpVersionMajor === 1) response.setHeader('connection', 'close');
  });
  // Requests under way have been promised keep-alive. Node adds a second of grace to this.
  server.keepAliveTimeout = 1;
}
