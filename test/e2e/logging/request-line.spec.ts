import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get } from '@nestjs/common';
import { expect, it } from 'vitest';
import type { LoggingOptions } from '../../../lib/index.js';
import { LogOutput } from '../../../lib/logging/log-output.js';
import { type Adapter, ADAPTERS, startApp } from '../support/app.js';

@Controller()
class PagesController {
  @Get('page')
  page() {
    return sleep(10);
  }
}

/** The request lines after one request that succeeds and one that fails. */
async function linesWith(logging: LoggingOptions, adapter: Adapter = 'node') {
  await using app = await startApp({
    adapter,
    controllers: [PagesController],
    options: { logging },
  });
  const headers = { 'user-agent': 'test', cookie: 'a=b' };
  for (const path of ['/page', '/missing']) await app.request(path, { headers });
  await expect.poll(() => app.measure('http.server.requests', { status: '404' })).toBe(1);
  app.nest.get(LogOutput).flush();
  return app.logs().filter((line) => line.context === 'http');
}

it.each<[LoggingOptions, string[]]>([
  [{ requests: false }, []],
  [{ requests: { only: ['failed'] } }, ['warn 404']],
  [{ requests: { only: ['slow'], slowAfter: '1h' } }, []],
  [{ requests: { only: ['slow', 'failed'], slowAfter: '5ms' } }, ['info 200', 'warn 404']],
  [{ requests: { level: 'DEBUG' } }, ['warn 404']],
  [{ requests: { level: 'debug' }, levels: { http: 'debug' } }, ['debug 200', 'warn 404']],
])('chooses lines by %j', async (logging, expected) => {
  const lines = await linesWith(logging);
  expect(lines.map(({ level, status }) => `${level} ${status}`)).toEqual(expected);
});

it.each(ADAPTERS)("adds headers and the user's fields on %s", async (adapter) => {
  const requests: LoggingOptions['requests'] = {
    headers: ['User-Agent', 'cookie', 'absent'],
    fields(request, response) {
      if (response.statusCode === 404) throw new Error('no fields');
      return { version: request.httpVersion, status: 'mine' };
    },
  };
  const [page, missing] = await linesWith({ requests }, adapter);
  expect(page).toMatchObject({ version: '1.1', status: 200 });
  expect(page.headers).toEqual({ 'user-agent': 'test', cookie: '******' });
  expect(missing.status).toBe(404);
});
