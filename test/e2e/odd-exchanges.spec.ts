import { channel } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createServer, IncomingMessage, request, ServerResponse } from 'node:http';
import { type AddressInfo, Socket } from 'node:net';
import { Writable } from 'node:stream';
import { Controller, Get } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { runInContext } from '../../lib/index.js';
import { startApp } from './support/app.js';

@Controller()
class OddController {
  @Get('quick')
  quick() {
    return 'ok';
  }

  @Get('quoting-error')
  quotingError() {
    throw new Error(`Refused ${JSON.stringify({ user: 'ann', password: 'hunter2' })}`);
  }

  @Get('odd-error')
  oddError() {
    throw Object.assign(new Error(), { message: { reason: 'not text' } });
  }
}

const controllers = [OddController];

describe('incoming requests', () => {
  it('ends a request that a serverless wrapper made up, whose response never closes', async () => {
    await using app = await startApp({ controllers });
    const incoming = Object.assign(new IncomingMessage(new Socket()), {
      method: 'GET',
      url: '/quick',
    });
    const response = new ServerResponse(incoming);
    response.assignSocket(new Writable({ write: (_, __, done) => done() }) as Socket);

    app.nest.getHttpAdapter().getInstance()(incoming, response);
    await once(response, 'finish');

    expect(await app.measure('http.server.requests', { uri: '/quick', status: '200' })).toBe(1);
    // The one that is left is the request that asks.
    expect(await app.measure('http.server.requests.active', {}, 'ACTIVE_TASKS')).toBe(1);
  });

  it('masks the JSON that an error quotes in its span, as in its log line', async () => {
    await using app = await startApp({ controllers });

    await app.linesOf(await app.request('/quoting-error'));

    expect(app.spans[0]?.events[0]?.attributes).toMatchObject({
      'exception.message': 'Refused {"user":"ann","password":"******"}',
    });
    expect(JSON.stringify(app.spans)).not.toContain('hunter2');
  });

  it('keeps the span of an error whose message is not text', async () => {
    await using app = await startApp({ controllers });

    await app.linesOf(await app.request('/odd-error'));

    expect(app.spans).toMatchObject([{ name: 'GET /odd-error', failed: true }]);
  });
});

describe('outgoing calls', () => {
  it.each([
    ['upgrade', '101', { headers: { connection: 'upgrade', upgrade: 'websocket' } }],
    ['connect', '200', { method: 'CONNECT', path: '127.0.0.1:1' }],
  ])('records an accepted %s with its status', async (event, status, options) => {
    await using app = await startApp();
    await using peer = createServer().listen(0, '127.0.0.1');
    peer.on(event, (_, socket) =>
      socket.end(`HTTP/1.1 ${status} OK\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n`),
    );
    await once(peer, 'listening');
    const { port } = peer.address() as AddressInfo;

    const [, socket] = await once(request({ host: '127.0.0.1', port, ...options }).end(), event);
    socket.destroy();

    await expect.poll(() => app.spans).toMatchObject([{ kind: 'client', failed: false }]);
    expect(await app.measure('http.client.requests', { status })).toBe(1);
  });

  it('sends the ids through undici 5, which keeps its headers as text', async () => {
    await using app = await startApp();
    const outgoing = {
      origin: 'http://127.0.0.1:1',
      method: 'GET',
      path: '/',
      headers: 'X-Correlation-Id: mine\r\n',
      addHeader: (name: string, value: string) => (outgoing.headers += `${name}: ${value}\r\n`),
    };

    runInContext({}, () => channel('undici:request:create').publish({ request: outgoing }));
    const response = { statusCode: 200, headers: [] };
    channel('undici:request:headers').publish({ request: outgoing, response });

    expect(outgoing.headers).toMatch(/^X-Correlation-Id: mine\r\ntraceparent: [\w-]+\r\n$/);
    expect(await app.measure('http.client.requests', { status: '200' })).toBe(1);
  });
});
