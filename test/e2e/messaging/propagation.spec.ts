import { Controller, Get, Injectable, Logger } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { EventEmitter2, EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import { describe, expect, it } from 'vitest';
import {
  currentCorrelationId,
  currentTraceId,
  injectContext,
  runInContext,
  runInExtractedContext,
} from '../../../lib/index.js';
import { startApp } from '../support/app.js';
import { errorsIn, lineWith, TRACE_ID, TRACEPARENT, UUID } from './support/observed.js';

const logger = new Logger('Listeners');
const ids = () => ({ correlationId: currentCorrelationId(), traceId: currentTraceId() });
const caller = { headers: { 'x-correlation-id': 'caller', traceparent: TRACEPARENT } };

describe('the header helpers', () => {
  @Controller()
  class HeadersController {
    @Get()
    headers() {
      return injectContext({ 'content-type': 'text/csv' });
    }
  }

  it('carry the ids from a request to a consumer', async () => {
    await using app = await startApp({ controllers: [HeadersController] });
    const sent = await app.json('/', caller);

    expect(sent['content-type']).toBe('text/csv');
    expect(runInExtractedContext(sent, ids)).toEqual({
      correlationId: 'caller',
      traceId: TRACE_ID,
    });
    expect(ids()).toEqual({ correlationId: undefined, traceId: undefined });
  });

  it('read any letter case and Buffers, and keep a header that was given', async () => {
    await using _app = await startApp();
    const headers = { 'X-Correlation-ID': Buffer.from('bytes'), TraceParent: [TRACEPARENT] };

    runInExtractedContext(headers, () => {
      expect(ids()).toEqual({ correlationId: 'bytes', traceId: TRACE_ID });
      expect(injectContext({ 'X-Correlation-Id': 'mine' })).toEqual({
        'X-Correlation-Id': 'mine',
        traceparent: TRACEPARENT,
      });
    });
  });

  it("use a new id, never the surrounding one, when the headers' is unusable", async () => {
    await using _app = await startApp();
    const throwing = {
      get traceparent() {
        throw new Error('unreadable');
      },
    };

    for (const headers of [
      undefined,
      null,
      {},
      { 'x-correlation-id': 'x'.repeat(129) },
      throwing,
    ]) {
      const id = runInContext({ correlationId: 'outer' }, () =>
        runInExtractedContext(headers, currentCorrelationId),
      );
      expect(id).toMatch(UUID);
    }
  });

  it('do nothing when no app runs', () => {
    expect(injectContext({ a: 'b' })).toEqual({ a: 'b' });
    expect(runInExtractedContext(caller.headers, () => 7)).toBe(7);
  });
});

describe('listeners of @nestjs/event-emitter', () => {
  @Controller()
  class Listeners {
    constructor(private readonly events: EventEmitter2) {}

    @Get()
    emit() {
      this.events.emit('placed');
    }

    @OnEvent('placed')
    now() {
      logger.log('now');
    }

    @OnEvent('placed', { async: true })
    later() {
      logger.log('later');
    }

    @OnEvent('placed', { async: true, nextTick: true })
    nextTick() {
      logger.log('next tick');
    }
  }

  it("keep the emitter's context", async () => {
    const imports = [EventEmitterModule.forRoot()];
    await using app = await startApp({ imports, controllers: [Listeners] });
    await app.request('/', caller);

    for (const msg of ['now', 'later', 'next tick']) {
      const line = await lineWith(app, { msg });
      expect(line).toMatchObject({ correlationId: 'caller', traceId: TRACE_ID });
    }
  });
});

describe("a handler of another package that runs Nest's interceptors", () => {
  @Injectable()
  class Bot {
    reply(text: string) {
      if (text === 'break') throw new RangeError('boom');
      return currentCorrelationId();
    }
  }

  it('gets an id, a line and a timer', async () => {
    await using app = await startApp({ providers: [Bot] });
    const bot = app.nest.get(Bot);
    const none = undefined;
    const reply = app.nest
      .get(ExternalContextCreator)
      // oxlint-disable-next-line typescript/unbound-method -- Nest calls it on the instance
      .create(bot, bot.reply as any, 'reply', none, none, none, none, none, 'chat');

    const correlationId = await reply('hello');
    await expect(reply('break')).rejects.toThrow('boom');

    expect(correlationId).toMatch(UUID);
    await lineWith(app, { correlationId, msg: 'Bot.reply success' });
    await lineWith(app, { msg: 'Bot.reply error', errorType: 'RangeError' });
    await expect.poll(() => errorsIn(app.logs())).toMatchObject([{ message: 'boom' }]);
    expect(await app.measure('nest.handler', { type: 'chat', handler: 'Bot.reply' })).toBe(2);
  });
});
