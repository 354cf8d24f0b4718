import type { ArgumentsHost, Provider } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { attempt } from '../../context/failures.js';
import { Patches } from '../work/patches.js';
import { type ClientClasses, RpcClientInstrumentation } from './client.instrumentation.js';
import { type RpcServer, RpcServerInstrumentation } from './server.instrumentation.js';

interface ExceptionsHandler {
  handle(error: unknown, host: ArgumentsHost): unknown;
}

/** Nest loads this package itself wherever it is installed, so asking for it costs nothing more. */
async function loadMicroservices() {
  try {
    const clients = await import('@nestjs/microservices');
    const errors = await import('@nestjs/microservices/exceptions/rpc-exceptions-handler.js');
    return {
      clients: clients as unknown as ClientClasses,
      exceptionsHandler: errors.RpcExceptionsHandler.prototype as ExceptionsHandler,
    };
  } catch {
    return undefined;
  }
}

async function instrument(
  modules: ModulesContainer,
  servers: RpcServerInstrumentation,
  clients: RpcClientInstrumentation,
  patches: Patches,
): Promise<void> {
  // Each server is announced before it is given its handlers, those of a hybrid app too.
  modules
    .getRpcTargetRegistry<RpcServer>()
    .subscribe((server) => attempt('Observing a server', () => servers.instrument(server)));

  const loaded = await loadMicroservices();
  if (!loaded) return;
  clients.instrument(loaded.clients);
  patches.around(loaded.exceptionsHandler, 'handle', (_, [error, host], proceed) => {
    servers.noteThrown(error, host);
    return proceed();
  });
}

export const microservicesProviders: Provider[] = [
  RpcServerInstrumentation,
  RpcClientInstrumentation,
  {
    provide: Symbol('microservices instrumentation'),
    inject: [ModulesContainer, RpcServerInstrumentation, RpcClientInstrumentation, Patches],
    useFactory: instrument,
  },
];
