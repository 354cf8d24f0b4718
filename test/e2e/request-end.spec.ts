// A request is recorded at the end of the event loop's turn, which nothing may be able to tell.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { Controller, Get, Param, Res } from '@nestjs/common';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { ADAPTERS, startApp } from './support/app.js';
import { startNode } from './support/process.js';

/** Runs right after the library has seen the response close. */
let afterClose = () => {};

const appStore = new AsyncLocalStorage();
const gathered: ((value: unknown) => void)[] = [];

@Controller()
class ClosingController {
  @Get('quick')
  quick(@Res({ passthrough: true }) reply: ServerResponse & { raw?: ServerResponse }) {
    (reply.raw ?? reply).on('close', afterClose);
    return 'ok';
  }

  /** Answers once three requests are here, all in one turn. */
  @Get('together/:name')
  async together(@Param('name') name: string, @Res() reply: any) {
    await new Promise((resolve) => {
      if (gathered.push(resolve) === 3) for (const go of gathered.splice(0)) go(undefined);
    });
    appStore.run(name, () => (reply.raw ?? reply).end());
  }
}

const controllers = [ClosingController];

afterEach(() => {
  afterClose = () => {};
  vi.useRealTimers();
});

describe.each(ADAPTERS)('the end of a request on %s', (adapter) => {
  it('is not put off by work that blocks the event loop after it', async () => {
    await using app = await startApp({ adapter, controllers });
    let closedAt = 0;
    afterClose = () => {
      closedAt = performance.now();
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    };

    const sentAt = performance.now();
    const [line] = await app.linesOf(await app.request('/quick'));

    const seconds = await app.measure('http.server.requests', { uri: '/quick' }, 'TOTAL_TIME');
    for (const ms of [line.latencyMs, app.spans[0]!.durationMs, seconds * 1000]) {
      expect(ms).toBeGreaterThan(0);
      expect(ms).toBeLessThan(closedAt - sentAt);
    }
  });

  it('is recorded by the time the client has its answer, under fake timers too', async () => {
    await using app = await startApp({ adapter, controllers });
    vi.useFakeTimers({ toFake: ['setImmediate', 'clearImmediate'] });

    await app.request('/quick');

    expect(app.logs().filter(({ context }) => context === 'http')).toHaveLength(1);
    expect(app.spans).toMatchObject([{ name: 'GET /quick' }]);
  });

  it("gives each line's fields the app's own store of that request", async () => {
    const fields = () => ({ stored: appStore.getStore() });
    const options = { logging: { requests: { fields } } };
    await using app = await startApp({ adapter, controllers, options });
    const names = ['ann', 'bob', 'cy'];

    const responses = await Promise.all(names.map((name) => app.request(`/together/${name}`)));

    const lines = await Promise.all(responses.map((response) => app.linesOf(response)));
    expect(lines.map(([line]) => line.stored)).toEqual(names);
  });

  it("knows the client's address when the connection closes with it", async () => {
    const fields = ({ socket }: any) => ({ client: socket.remoteAddress });
    const options = { logging: { requests: { fields } } };
    await using app = await startApp({ adapter, controllers, options });

    const lines = await app.linesOf(
      await app.request('/quick', { headers: { connection: 'close' } }),
    );

    expect(lines).toMatchObject([{ client: '127.0.0.1' }]);
    expect(app.spans[0]?.attributes['client.address']).toBe('127.0.0.1');
  });

  it.each([
    ['exit', 3, false],
    ['throw', 1, false],
    ['close', 0, true],
  ])('is recorded when the app ends in the same turn by %s', async (ending, code, exported) => {
    await using app = startNode([
      join(import.meta.dirname, 'request-end-app.mjs'),
      adapter,
      ending,
    ]);

    expect(await app.exited).toEqual({ code, signal: null });
    expect(app.logs().filter(({ context }) => context === 'http')).toMatchObject([
      { path: '/missing', status: 404 },
    ]);
    expect(app.output.stdout.includes('exported GET')).toBe(exported);
  });
});
