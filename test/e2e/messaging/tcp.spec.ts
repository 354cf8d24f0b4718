import { Controller, Injectable, Module, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  Client,
  ClientProxy,
  ClientProxyFactory,
  ClientTCP,
  MessagePattern,
  Server,
  Transport,
} from '@nestjs/microservices';
import { firstValueFrom, lastValueFrom, NEVER, startWith } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  currentCorrelationId,
  ObservabilityModule,
  runInContext,
  withBaggage,
} from '../../../lib/index.js';
import { capture, startApp } from '../support/app.js';
import { freePort, outside } from '../support/network.js';
import { lineWith, UUID } from './support/observed.js';
import { startHybrid, startSender, StockController } from './support/stock.js';
import { behavesAsATransport } from './support/transport-suite.js';

const tcp = async () =>
  ({ transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } }) as const;

function clientOf(transport: Awaited<ReturnType<typeof tcp>>) {
  const client = ClientProxyFactory.create(transport);
  return Object.assign(client, { [Symbol.dispose]: () => client.close() });
}

const check = (client: ClientProxy, correlationId: string, pattern: unknown = 'stock.check') =>
  runInContext({ correlationId }, () => firstValueFrom(client.send(pattern, {})));

describe.each([false, true])('TCP in a hybrid app, inheritAppConfig %s', (inheritAppConfig) => {
  behavesAsATransport({ system: 'tcp', transport: tcp, inheritAppConfig });
});

describe('TCP', () => {
  it('observes a pure microservice, and a client from the factory', async () => {
    const transport = await tcp();
    const app = capture({ logging: { level: 'debug' } });
    @Module({ imports: [ObservabilityModule.forRoot(app.options)], controllers: [StockController] })
    class PureModule {}
    const service = await NestFactory.createMicroservice(PureModule, transport);
    await service.listen();
    try {
      using client = clientOf(transport);

      expect((await check(client, 'pure')).correlationId).toBe('pure');
      await lineWith(app, { correlationId: 'pure', msg: 'process stock.check success' });
      // `firstValueFrom` leaves before the end, which is no abort.
      await lineWith(app, { correlationId: 'pure', msg: 'request stock.check success' });
      await expect
        .poll(() => app.spans.map((span) => span.attributes['code.function.name']))
        .toContain('StockController.check');
    } finally {
      await service.close();
      app.remove();
    }
  });

  it('covers @Client(), request-scoped controllers and object patterns', async () => {
    const transport = await tcp();
    @Injectable()
    class Caller {
      @Client(transport) client!: ClientProxy;
    }
    @Controller({ scope: Scope.REQUEST })
    class ScopedController {
      @MessagePattern({ role: 'stock', cmd: 'id' })
      id() {
        return currentCorrelationId();
      }
    }
    await using app = await startHybrid(transport, {
      controllers: [ScopedController],
      providers: [Caller],
    });

    const { client } = app.nest.get(Caller);
    expect(await check(client, 'scoped', { cmd: 'id', role: 'stock' })).toBe('scoped');
    await lineWith(app, { correlationId: 'scoped', channel: '{"cmd":"id","role":"stock"}' });
  });

  it("leaves Nest's single hooks to the app, and lets its headers win", async () => {
    const transport = await tcp();
    const seen: any[] = [];
    await using app = await startHybrid(transport);
    const [{ serverInstance }] = app.nest.getMicroservices() as any[];
    serverInstance.setOnProcessingStartHook((_: unknown, source: any, done: () => unknown) => {
      seen.push(source.getMetadata());
      return done();
    });
    using client = clientOf(transport);
    client.setOnDispatchHook((packet) => void (packet.metadata = { 'x-correlation-id': 'own' }));

    expect((await check(client, 'ambient')).correlationId).toBe('own');
    expect(seen).toMatchObject([{ traceparent: expect.any(String) }]);
  });

  it.each([[7], ['text'], [[1]], [{ 'x-correlation-id': { a: 1 }, traceparent: null }]])(
    'handles a packet whose metadata is %j',
    async (metadata) => {
      const transport = await tcp();
      await using _app = await startHybrid(transport);
      using client = clientOf(transport);
      client.setOnDispatchHook((packet: any) => void (packet.metadata = metadata));

      const reply = await outside(() => lastValueFrom(client.send('stock.check', {})));
      expect(reply.correlationId).toMatch(UUID);
    },
  );

  it('records a stream as aborted when its client goes away', async () => {
    @Controller()
    class FeedController {
      @MessagePattern('feed')
      feed() {
        return NEVER.pipe(startWith('first'));
      }
    }
    const transport = await tcp();
    await using app = await startHybrid(transport, { controllers: [FeedController] });
    {
      using client = clientOf(transport);
      await check(client, 'gone', 'feed');
    }

    await lineWith(app, { correlationId: 'gone', level: 'warn', msg: 'process feed aborted' });
    expect(await app.measure('messaging.process', { outcome: 'ABORTED' })).toBe(1);
  });

  it('warns of an event that could not be sent, and does not fail the request', async () => {
    await using sender = await startSender(await tcp());

    expect((await sender.request('/emit/order.placed')).status).toBe(200);
    await lineWith(sender, { level: 'warn', msg: 'publish order.placed error' });
    const client = sender.nest.get<ClientProxy>('client');
    await expect(lastValueFrom(client.emit('order.placed', {}))).rejects.toThrow('ECONNREFUSED');
  });

  it('sends no ids to a host that propagateTo leaves out', async () => {
    const transport = await tcp();
    await using _receiver = await startHybrid(transport);
    await using closed = await startSender(transport, { propagateTo: [/\.internal$/] });
    await using open = await startSender(transport, { propagateTo: ['127.0.0.1'] });
    const init = { headers: { 'x-correlation-id': 'private' } };

    expect((await closed.json('/send/stock.check', init))[0].correlationId).toMatch(UUID);
    expect((await open.json('/send/stock.check', init))[0].correlationId).toBe('private');
  });

  it('applies sampling rules by pattern', async () => {
    const transport = await tcp();
    const sampling = { rules: [{ path: 'stock.count', probability: 0 }] };
    await using app = await startHybrid(transport, { options: { tracing: { sampling } } });
    using client = clientOf(transport);

    for (const pattern of ['stock.count', 'stock.check']) {
      await outside(() => lastValueFrom(client.send(pattern, {})));
    }

    await expect.poll(() => app.spans.map(({ name }) => name)).toEqual(['process stock.check']);
    expect(await app.measure('messaging.process')).toBe(2);
  });

  it('carries the correlation id and baggage when tracing is off', async () => {
    const transport = await tcp();
    await using _app = await startHybrid(transport, { options: { tracing: { enabled: false } } });
    using client = clientOf(transport);

    const reply = await withBaggage({ tenant: 'acme' }, () => check(client, 'untraced'));
    expect(reply).toMatchObject({ correlationId: 'untraced', tenant: 'acme' });
  });

  it('bounds the patterns that a client is tagged with', async () => {
    const transport = await tcp();
    await using _receiver = await startHybrid(transport);
    await using sender = await startSender(transport);
    const client = sender.nest.get<ClientProxy>('client');

    await lastValueFrom(client.emit('x'.repeat(201), {}));
    for (let n = 0; n < 104; n++) await lastValueFrom(client.emit(`user.${n}`, {}));

    const tags = { 'messaging.destination.name': 'OTHER' };
    expect(await sender.measure('messaging.send', tags)).toBe(5);
    expect(await sender.measure('observability.dropped', { reason: 'name-limit' })).toBe(5);
  });

  it('undoes its patches when the last app closes, in whatever order they do', async () => {
    const methods = () => ({
      ...Object.getOwnPropertyDescriptors(ClientProxy.prototype),
      connect: Object.getOwnPropertyDescriptor(ClientTCP.prototype, 'connect'),
    });
    const before = methods();
    const [first, second] = [await startApp(), await startApp()];

    await first.close();
    expect(methods()).not.toEqual(before);
    await second.close();
    expect(methods()).toEqual(before);
  });
});

describe('a custom transport', () => {
  class DirectServer extends Server {
    override transportId = Symbol('direct');
    listen = (ready: () => void) => ready();
    close() {}
    on() {}
    unwrap = (): any => this;
  }

  it('is observed under its own name, with the headers that its context shows', async () => {
    const strategy = new DirectServer();
    await using app = await startHybrid({ strategy });
    const source = { getMetadata: () => ({ 'x-correlation-id': 'direct' }) };

    const handler = strategy.getHandlerByPattern('stock.check')!;
    expect((await handler({}, source)).correlationId).toBe('direct');
    expect((await handler({})).correlationId).toMatch(UUID);
    expect(await app.measure('messaging.process', { 'messaging.system': 'direct' })).toBe(2);
  });
});
