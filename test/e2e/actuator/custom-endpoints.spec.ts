import { Injectable, Scope } from '@nestjs/common';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Endpoint, ReadOperation, Selector } from '../../../lib/index.js';
import { startActuator, TARGETS, type TestActuator } from '../support/actuator.js';
import { postJson } from '../support/network.js';
import { FeaturesEndpoint } from './features.js';

const V3 = 'application/vnd.spring-boot.actuator.v3+json';
const V2 = 'application/vnd.spring-boot.actuator.v2+json';
const ECHO = '/features/tools/echo';

const post = (body: string, type = 'application/json'): RequestInit => ({
  method: 'POST',
  headers: { 'content-type': type },
  body,
});

describe.each(TARGETS)('a custom endpoint on %s', (target) => {
  let actuator: TestActuator;

  beforeAll(async () => {
    actuator = await startActuator(target, { providers: [FeaturesEndpoint] });
  });
  afterAll(() => actuator.close());

  it('is on the discovery page', async () => {
    const { _links } = await actuator.json('/');
    expect(_links).toMatchObject({
      self: { href: actuator.url, templated: false },
      features: { href: `${actuator.url}/features`, templated: false },
      'features-name': { href: `${actuator.url}/features/{name}`, templated: true },
      'features-tools-echo': { href: actuator.url + ECHO, templated: false },
      'features-tree-depth-rest': { href: `${actuator.url}/features/tree/{depth}/{*rest}` },
    });
  });

  it('reads, writes and deletes', async () => {
    expect(await actuator.json('/features')).toEqual({ flags: { search: true } });
    expect(await actuator.status('/features/dark%20mode', postJson({ enabled: 'false' }))).toBe(
      204,
    );
    expect(await actuator.json('/features/dark%20mode')).toEqual({
      name: 'dark mode',
      enabled: false,
    });
    expect(await actuator.status('/features/dark%20mode', { method: 'DELETE' })).toBe(204);

    const gone = await actuator.request('/features/dark%20mode');
    expect([gone.status, await gone.text()]).toEqual([404, '']);
  });

  it('takes a long selector', async () => {
    const rest = ['x'.repeat(2000)];
    expect(await actuator.json(`/features/tree/1/${rest.join()}`)).toEqual({ depth: 1, rest });
  });

  it.each([V3, V2, 'application/json; charset=UTF-8'])('takes a body of type %s', async (type) => {
    const response = await actuator.request(ECHO, post('{"text":"é"}', type));
    expect([response.status, await response.json()]).toEqual([200, { text: 'é' }]);
  });

  it('converts arguments, and lets the query beat the body', async () => {
    const body = { text: 7, count: 1, tags: ['a,b'], at: '2030-01-02T04:00:00+01:00' };
    expect(await actuator.json(`${ECHO}?count=2.5`, postJson(body))).toEqual({
      text: '7',
      count: 2.5,
      tags: ['a,b'],
      at: '2030-01-02T03:00:00.000Z',
    });
    expect(await actuator.json(`${ECHO}?tags=a,b`, post(''))).toEqual({ tags: ['a', 'b'] });
    expect(await actuator.json(`${ECHO}?tags=a,b&tags=c`, post('', 'text/plain'))).toEqual({
      tags: ['a,b', 'c'],
    });
    expect(await actuator.json('/features/tree/2/a/b%2Fc')).toEqual({
      depth: 2,
      rest: ['a', 'b/c'],
    });
  });

  it.each([
    ['/features/x', '{}', 'Missing parameter "enabled"'],
    ['/features/x', '{"enabled":null}', 'Missing parameter "enabled"'],
    ['/features/x', '{"enabled":"maybe"}', 'Parameter "enabled" must be true or false'],
    [ECHO, '{"count":"0x10"}', 'Parameter "count" must be a number'],
    [ECHO, '{"text":{"$ne":1}}', 'Parameter "text" must be text'],
    [ECHO, '{"tags":[{}]}', 'Parameter "tags" must be a list of texts'],
    [
      ECHO,
      '{"at":"2030-02-30T00:00:00Z"}',
      'Parameter "at" must be an ISO-8601 time with an offset',
    ],
    [ECHO, '{"text":', 'The body is not valid JSON'],
    [ECHO, '[1]', 'The body must be a JSON object'],
  ])('refuses %s with %s', async (path, body, message) => {
    expect(await actuator.json(path, post(body))).toEqual({
      timestamp: expect.any(String),
      status: 400,
      error: 'Bad Request',
      message,
      path: `/actuator${path}`,
    });
  });

  it('takes 64 KiB and no more, with or without a length', async () => {
    const sized = (bytes: number) => JSON.stringify({ text: 'x'.repeat(bytes - 11) });
    const chunked = { ...post(''), body: new Blob([sized(200_000)]).stream(), duplex: 'half' };

    expect(await actuator.status(ECHO, post(sized(65_536)))).toBe(200);
    expect(await actuator.status(ECHO, post(sized(65_537)))).toBe(413);
    expect(await actuator.status(ECHO, chunked as RequestInit)).toBe(413);
    expect(await actuator.status('/features')).toBe(200);
  });

  it('checks the path, the method, Content-Type and Accept, in that order', async () => {
    const wrong = { headers: { 'content-type': 'text/xml', accept: 'text/xml' }, body: '<a/>' };
    const statusOf = (method: string, path: string) => actuator.status(path, { ...wrong, method });

    expect(await statusOf('PUT', '/nothing')).toBe(404);
    expect(await statusOf('PUT', ECHO)).toBe(405);
    expect(await statusOf('POST', ECHO)).toBe(415);
    expect(await actuator.status(ECHO, post('a=1', 'application/x-www-form-urlencoded'))).toBe(415);
    expect(await actuator.status(ECHO, postJson({}, { accept: 'text/xml' }))).toBe(406);
  });

  it('lists its methods in Allow', async () => {
    const allowed = async (method: string, path: string) =>
      (await actuator.request(path, { method })).headers.get('allow');
    expect(await allowed('OPTIONS', '/features/search')).toBe('GET,POST,DELETE,HEAD,OPTIONS');
    expect(await allowed('POST', '/features')).toBe('GET');
  });

  it('chooses between operations by Accept, and answers HEAD', async () => {
    const csv = await actuator.request('/features', { headers: { accept: 'text/csv' } });
    const head = await actuator.request('/features', { method: 'HEAD' });

    expect([csv.headers.get('content-type'), await csv.text()]).toEqual([
      'text/csv',
      'search,true',
    ]);
    expect([head.status, head.headers.get('content-type'), await head.text()]).toEqual([
      200,
      V3,
      '',
    ]);
  });

  it('sets its own status, media type and headers', async () => {
    const response = await actuator.request('/features/report');
    expect([response.status, await response.text()]).toEqual([202, '<p>Soon</p>']);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'text/html',
      'retry-after': '5',
      'cache-control': 'no-store',
    });
  });

  it.each(['GET', 'HEAD'])('ends a stream that a %s leaves unread', async (method) => {
    const response = await actuator.request('/features/endless', {
      method,
      headers: { accept: 'image/png' },
    });
    await response.body?.cancel();

    expect(response.headers.get('content-type')).toBe('application/octet-stream');
    await expect.poll(() => actuator.nest.get(FeaturesEndpoint).stream?.destroyed).toBe(true);
  });

  it("passes on an HttpException's message, and only logs any other error's", async () => {
    expect(await actuator.json('/features/search', { method: 'DELETE' })).toMatchObject({
      status: 409,
      message: 'search is built in',
    });
    const broken = await actuator.request('/features/broken');
    expect(broken.status).toBe(500);
    expect(await broken.text()).not.toContain('hunter2');
    await expect
      .poll(() => JSON.stringify(actuator.app.logs()))
      .toContain('GET /features/broken failed');
  });
});

describe('a mistake in an endpoint', () => {
  class NoId {
    @ReadOperation() read() {}
  }
  @Endpoint('a')
  class BareParameter {
    @ReadOperation() read(_name: string) {}
  }
  @Endpoint('a')
  class EarlyCatchAll {
    @ReadOperation() read(
      @Selector('a', { catchAll: true }) _a: string[],
      @Selector('b') _b: string,
    ) {}
  }
  @Endpoint('a')
  class RoutePattern {
    @ReadOperation({ path: ':id' }) read() {}
  }
  @Endpoint('info')
  class SecondInfo {
    @ReadOperation() read() {}
  }
  @Endpoint('a')
  @Injectable({ scope: Scope.REQUEST })
  class Scoped {
    @ReadOperation() read() {}
  }

  it.each([
    [NoId, 'NoId.read is an actuator operation, but its class has no @Endpoint(id)'],
    [BareParameter, 'its parameter 1 has no @Selector or @Argument'],
    [EarlyCatchAll, 'only its last selector may be catchAll'],
    [RoutePattern, 'its path is not literal'],
    [SecondInfo, /SecondInfo\.read.*both answer GET \/info/],
    [Scoped, 'must be a singleton'],
  ])('stops the boot: %o', async (provider, message) => {
    await expect(startActuator('node', { providers: [provider] })).rejects.toThrow(message);
  });

  it.each(['', 'Features', 'a/b', 'self'])('is refused in the id %j', (id) => {
    expect(() => Endpoint(id)).toThrow('needs an id');
  });
});
