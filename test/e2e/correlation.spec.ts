import { Controller, Get, Query } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from './support/app.js';
import { startServer } from './support/network.js';

const UUID = /^[0-9a-f]{8}-([0-9a-f]{4}-){3}[0-9a-f]{12}$/;

@Controller()
class RelayController {
  @Get('relay')
  async relay(@Query('url') url?: string) {
    if (url) await fetch(url);
  }
}

const controllers = [RelayController];

describe.each(ADAPTERS)('the correlation options on %s', (adapter) => {
  it('name the headers that are read, echoed and sent on, and make the ids', async () => {
    const correlation = { header: 'X-Flow', fallbackHeaders: ['X-Edge'], generate: () => 'made-1' };
    await using peer = await startServer();
    await using app = await startApp({ adapter, controllers, options: { correlation } });
    const idFor = async (headers: Record<string, string>) =>
      (await app.request(`/relay?url=${peer.url}`, { headers })).headers.get('x-flow');

    expect(await idFor({ 'x-flow': 'own', 'x-edge': 'edge' })).toBe('own');
    expect(await idFor({ 'x-flow': 'not valid', 'x-edge': 'edge' })).toBe('edge');
    expect(await idFor({ 'x-correlation-id': 'a', 'x-request-id': 'b' })).toBe('made-1');
    expect(peer.requests.map(({ headers }) => headers['x-flow'])).toEqual([
      'own',
      'edge',
      'made-1',
    ]);
    expect(peer.requests[0]?.headers).not.toHaveProperty('x-correlation-id');
  });
});

it.each([
  ['throws', () => JSON.parse('{')],
  ['gives an invalid id', () => 'two\nlines'],
])('uses a UUID, and warns, when generate %s', async (_, generate) => {
  await using app = await startApp({ controllers, options: { correlation: { generate } } });

  const response = await app.request('/relay');

  expect(response.status).toBe(200);
  expect(response.headers.get('x-correlation-id')).toMatch(UUID);
  const warnings = () => app.logs().filter((line) => line.level === 'warn');
  await expect.poll(() => warnings()[0]?.msg).toContain('correlation.generate');
});
