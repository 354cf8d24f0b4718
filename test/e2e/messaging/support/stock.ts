import { Controller, Get, Inject, Logger, Param, UseFilters, UseGuards } from '@nestjs/common';
import {
  type ClientProxy,
  ClientsModule,
  EventPattern,
  MessagePattern,
  Payload,
  RpcException,
} from '@nestjs/microservices';
import { lastValueFrom, of, tap, toArray } from 'rxjs';
import {
  currentCorrelationId,
  getBaggage,
  type ObservabilityOptions,
} from '../../../../lib/index.js';
import { type AppSetup, startApp } from '../../support/app.js';

const logger = new Logger('Stock');

export const REQUEST_PATTERNS = ['check', 'count', 'refuse', 'break', 'guarded', 'filtered'].map(
  (name) => `stock.${name}`,
);

function explode(): never {
  throw new RangeError('boom');
}

/** One handler for each way in which a message can end. */
@Controller()
export class StockController {
  @MessagePattern('stock.check')
  async check(@Payload() payload: unknown) {
    await Promise.resolve();
    logger.log('Stock checked');
    return { payload, correlationId: currentCorrelationId(), tenant: getBaggage('tenant') };
  }

  @MessagePattern('stock.count')
  count() {
    return of({ n: 1 }, { n: 2 }, { n: 3 });
  }

  @MessagePattern('stock.refuse')
  refuse() {
    throw new RpcException('Out of stock');
  }

  @MessagePattern('stock.break')
  break() {
    explode();
  }

  @MessagePattern('stock.guarded')
  @UseGuards({ canActivate: explode })
  guarded() {}

  @MessagePattern('stock.filtered')
  @UseFilters({ catch: () => of({ fallback: true }) })
  filtered() {
    explode();
  }

  @EventPattern('order.placed')
  reserve(@Payload() payload: unknown) {
    logger.log('Reserved', { payload });
  }

  @EventPattern('order.placed')
  audit() {
    logger.log('Audited');
  }
}

@Controller()
class SenderController {
  constructor(@Inject('client') private readonly client: ClientProxy) {}

  @Get('send/:pattern')
  send(@Param('pattern') pattern: string) {
    const replies$ = this.client.send(pattern, { sku: 'P1' }).pipe(
      toArray(),
      tap(() => logger.log('Reply received')),
    );
    return lastValueFrom(replies$).catch((error) => ({ error }));
  }

  @Get('emit/:pattern')
  emit(@Param('pattern') pattern: string) {
    this.client.emit(pattern, { sku: 'P1' });
  }
}

/** An HTTP app that is a microservice too. */
export function startHybrid(transport: object, setup: AppSetup = {}, inheritAppConfig = false) {
  return startApp({
    controllers: [StockController],
    ...setup,
    async configure(app) {
      await setup.configure?.(app);
      app.connectMicroservice(transport, { inheritAppConfig });
      await app.startAllMicroservices();
    },
  });
}

/** An app whose routes `send/:pattern` and `emit/:pattern` pass a request on as a message. */
export function startSender(transport: object, options?: ObservabilityOptions) {
  return startApp({
    imports: [ClientsModule.register([{ name: 'client', ...transport }])],
    controllers: [SenderController],
    options: { service: { name: 'sender' }, logging: { level: 'debug' }, ...options },
  });
}
