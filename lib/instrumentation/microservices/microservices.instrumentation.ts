import { attempt, reportFailure } from '../../context/failures.js';
import type { Toolkit } from '../work/toolkit.js';
import { type ClientClasses, RpcClientInstrumentation } from './client.instrumentation.js';
import { type RpcServer, RpcServerInstrumentation } from './server.instrumentation.js';

/** Observes the servers and clients of `@nestjs/microservices`. */
export async function instrument(toolkit: Toolkit): Promise<void> {
  const { modules, patches, inbound, outbound, losses } = toolkit;
  const servers = new RpcServerInstrumentation(inbound, patches);
  // Each server is announced before it is given its handlers, those of a hybrid app too.
  modules
    .getRpcTargetRegistry<RpcServer>()
    .subscribe((server) => attempt('Observing a server', () => servers.instrument(server)));

  // Bundlers accept a missing package only where its import stands in a try block.
  try {
    const classes = (await import('@nestjs/microservices')) as unknown as ClientClasses;
    new RpcClientInstrumentation(outbound, patches, losses).instrument(classes);

    const errors = await import('@nestjs/microservices/exceptions/rpc-exceptions-handler.js');
    patches.around(errors.RpcExceptionsHandler.prototype, 'handle', (_, [error, host], proceed) => {
      servers.noteThrown(error, host);
      return proceed();
    });
  } catch (error) {
    reportFailure('Observing @nestjs/microservices', error);
  }
}
