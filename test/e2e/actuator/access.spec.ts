import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import {
  type ActuatorOptions,
  allowAnyone,
  AuditEventRepository,
  basicAuth,
  bearerToken,
} from '../../../lib/index.js';
import { startActuator, type Target, TARGETS, type TestActuator } from '../support/actuator.js';
import { postJson } from '../support/network.js';
import { FeaturesEndpoint } from './features.js';
import { rawRequest } from './raw-request.js';

const start = (target: Target, actuator: ActuatorOptions) =>
  startActuator(target, { providers: [FeaturesEndpoint], options: { actuator } });

const as = (authorization: string) => ({ headers: { authorization } });
const basic = (pair: string) => as(`Basic ${Buffer.from(pair).toString('base64')}`);
const TOKEN = as('Bearer s3cret');
const ENABLE = postJson({ enabled: true });

afterEach(() => void vi.unstubAllEnvs());

describe.each(TARGETS)('access on %s', (target) => {
  describe('with a bearer token', () => {
    let actuator: TestActuator;

    beforeAll(async () => {
      actuator = await start(target, { authorize: bearerToken('s3cret\n') });
    });
    afterAll(() => actuator.close());

    it.each(['', '/metrics', '/prometheus', '/features'])(
      'challenges a stranger at "%s"',
      async (path) => {
        const response = await actuator.request(path);
        expect([response.status, response.headers.get('www-authenticate')]).toEqual([
          401,
          'Bearer realm="actuator"',
        ]);
        expect(await actuator.status(path, as('bearer s3cret'))).toBe(200);
      },
    );

    it.each(['Bearer s3cre', 'Bearer s3crets', 'Bearer', 'Basic s3cret', 's3cret'])(
      'refuses %s',
      async (header) => {
        expect(await actuator.status('/features', as(header))).toBe(401);
      },
    );

    it('leaves health and info open, and says 404 for what is not served', async () => {
      const paths = ['/health', '/health/liveness', '/info', '/nothing', '/heapdump', '/shutdown'];
      const statuses = await Promise.all(paths.map((path) => actuator.status(path)));
      expect(statuses).toEqual([200, 200, 200, 404, 404, 404]);
    });

    it.each(['HEAD', 'OPTIONS', 'POST', 'DELETE', 'PUT'])(
      'refuses a stranger’s %s',
      async (method) => {
        expect(await actuator.status('/features/x?enabled=true', { method })).toBe(401);
        expect(actuator.nest.get(FeaturesEndpoint).flags.has('x')).toBe(false);
      },
    );

    it.each([
      '/actuator/FEATURES',
      '/ACTUATOR/features',
      '/actuator/%66eatures',
      '/%61ctuator/features',
      '/actuator//features',
      '//actuator/features',
      '/actuator/features/',
      '/actuator/features;a=b',
      '/actuator/health/../features',
      '/actuator/health/%2e%2e/features',
      '/actuator/health%2F..%2Ffeatures',
      '/actuator/./features',
      '/actuator/features%00',
      '/actuator/%zz',
    ])('is not got round by %s', async (path) => {
      const { status, body } = await rawRequest(actuator.origin, path);
      expect([400, 401, 404]).toContain(status);
      expect(body).not.toContain('search');
    });

    it('records refusals and writes, and nothing that was sent with them', async () => {
      const after = new Date(Date.now() - 1).toISOString();
      await actuator.status('/features/audited?key=hunter2', as('Bearer hunter2'));
      await actuator.status('/features/audited', postJson({ enabled: true }, TOKEN.headers));
      await actuator.status('/features/audited', postJson({ enabled: 'hunter2' }, TOKEN.headers));
      await actuator.status('/features/audited', TOKEN);

      const { events } = await actuator.json(`/auditevents?after=${after}`, TOKEN);
      const event = (principal: string, type: string, method: string, status: number) => ({
        timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
        principal,
        type,
        data: {
          endpoint: 'features',
          method,
          path: '/actuator/features/audited',
          status,
          details: { remoteAddress: '127.0.0.1' },
        },
      });
      expect(events.filter(({ data }: any) => data.path.endsWith('audited'))).toEqual([
        event('anonymous', 'AUTHORIZATION_FAILURE', 'GET', 401),
        event('bearer', 'ACTUATOR_WRITE_SUCCESS', 'POST', 204),
        event('bearer', 'ACTUATOR_WRITE_FAILURE', 'POST', 400),
      ]);
    });

    it("filters the app's own events, and keeps the last 1000", async () => {
      const repository = actuator.nest.get(AuditEventRepository);
      for (let n = 0; n <= 1000; n++) {
        await repository.add({ timestamp: new Date(n), principal: `user${n % 2}`, type: `T${n}` });
      }
      const types = async (query: string) =>
        (await actuator.json(`/auditevents?${query}`, TOKEN)).events.map(({ type }: any) => type);

      expect(await types('type=')).toHaveLength(1000);
      expect(await types('type=T0')).toEqual([]);
      expect(await types('type=T1')).toEqual(['T1']);
      expect(await types('principal=user0&after=1970-01-01T01:00:00.996+01:00')).toEqual([
        'T998',
        'T1000',
      ]);
      expect(await actuator.status('/auditevents?after=yesterday', TOKEN)).toBe(400);
    });
  });

  it('takes Basic credentials, and refuses a form of another origin that rides on them', async () => {
    await using actuator = await start(target, {
      authorize: basicAuth({ username: 'ops', password: 'pä:ss' }),
      public: ['prometheus'],
    });
    const { headers } = basic('ops:pä:ss');
    const post = (more: object) =>
      actuator.status('/features/x?enabled=true', {
        method: 'POST',
        headers: { ...headers, ...more },
      });

    expect((await actuator.request('/health')).headers.get('www-authenticate')).toMatch(
      /^Basic realm=/,
    );
    expect(await actuator.status('/prometheus')).toBe(200);
    expect(await actuator.status('/health', basic('ops:pä'))).toBe(401);
    expect(await post({ origin: 'http://other.test' })).toBe(403);
    expect(await post({ origin: 'null' })).toBe(403);
    expect(await post({ 'sec-fetch-site': 'same-site' })).toBe(403);
    expect(actuator.nest.get(FeaturesEndpoint).flags.has('x')).toBe(false);
    expect(await post({ origin: actuator.origin })).toBe(204);
    expect(await post({ origin: 'http://admin.test', 'x-requested-with': 'XMLHttpRequest' })).toBe(
      204,
    );
  });

  it('asks a function, which refuses by throwing or by giving anything but true', async () => {
    const verdicts: Record<string, () => unknown> = {
      yes: async () => true,
      truthy: () => 'false',
      throws: () => JSON.parse('{'),
      rejects: () => Promise.reject(new Error('directory is down')),
    };
    const authorize = vi.fn(({ headers }: any): any => verdicts[headers.authorization]!());
    await using actuator = await start(target, { authorize });

    const statuses = [];
    for (const name of Object.keys(verdicts))
      statuses.push(await actuator.status('/features?a=1', as(name)));

    expect(statuses).toEqual([200, 401, 401, 401]);
    expect(authorize.mock.calls[0]?.[0]).toMatchObject({
      method: 'GET',
      path: '/actuator/features',
      endpoint: 'features',
      remoteAddress: '127.0.0.1',
    });
    expect(await actuator.status('/health', as('throws'))).toBe(200);
  });

  it('obeys exposure and access', async () => {
    await using actuator = await start(target, {
      exposure: {
        include: ['Health', 'info', 'features', 'audit-events', 'shutdown', 'metrics'],
        exclude: ['INFO'],
      },
      access: { default: 'read-only', endpoints: { metrics: 'none', shutdown: 'read-only' } },
    });
    const links = Object.keys((await actuator.json())._links).filter((key) => !key.includes('-'));
    const write = await actuator.request('/features/x', ENABLE);

    expect(links.sort()).toEqual(['auditevents', 'features', 'health', 'self']);
    expect([write.status, write.headers.get('allow')]).toEqual([405, 'GET']);
    expect(await actuator.status('/shutdown', { method: 'POST' })).toBe(404);
    expect(await actuator.status('/metrics')).toBe(404);
  });

  it('caps every level with maxPermitted', async () => {
    await using actuator = await start(target, {
      access: { maxPermitted: 'read-only', endpoints: { features: 'unrestricted' } },
    });
    expect(await actuator.status('/features/search')).toBe(200);
    expect(await actuator.status('/features/search', ENABLE)).toBe(405);
  });

  it('will not boot with more than the defaults open to anyone', async () => {
    const exposure = { include: ['health', 'features'] };
    await expect(
      start(target, { exposure, authorize: undefined, host: undefined }),
    ).rejects.toThrow(/would open features to anyone.*bearerToken.*127\.0\.0\.1.*allowAnyone/s);
  });

  it('builds links from forwarding headers only when told to trust them', async () => {
    await using wary = await start(target, {});
    await using trusting = await start(target, { trustProxy: true });
    const self = async (actuator: TestActuator, headers: Record<string, string>) =>
      (await actuator.json('', { headers }))._links.self.href;
    const headers = {
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'shop.test, inner.test',
      'x-forwarded-port': '8443',
      'x-forwarded-prefix': '/orders/',
    };

    expect(await self(wary, headers)).toBe(wary.url);
    expect(await self(trusting, headers)).toBe('https://shop.test:8443/orders/actuator');
    expect(await self(trusting, { forwarded: 'for=a;Proto=https;host="[::1]:443", host=b' })).toBe(
      'https://[::1]/actuator',
    );
    expect(
      await self(trusting, {
        'x-forwarded-proto': 'javascript',
        'x-forwarded-host': 'a/<b>',
        'x-forwarded-prefix': '//a',
      }),
    ).toBe(trusting.url);
  });
});

it('refuses a caller when authorize never answers', { timeout: 30_000 }, async () => {
  await using actuator = await start('node', { authorize: () => new Promise(() => {}) });
  expect(await actuator.status('/features')).toBe(401);
});

it('keeps heapdump and shutdown closed under any default', async () => {
  await using actuator = await start('node', {
    exposure: { include: ['heapdump', 'shutdown'] },
    access: { default: 'unrestricted' },
  });
  expect(Object.keys((await actuator.json())._links)).toEqual(['self']);
});

it('writes audit events to a repository of the app, and outlives its failures', async () => {
  const event = { timestamp: new Date(0), principal: 'ada', type: 'STORED' };
  const repository = {
    add: vi.fn(() => Promise.reject(new Error('disk full'))),
    find: vi.fn(async () => [event]),
  };
  await using actuator = await start('node', {
    authorize: allowAnyone(),
    auditEventRepository: repository,
  });

  expect(await actuator.status('/features/x', ENABLE)).toBe(204);
  expect(repository.add).toHaveBeenCalledWith(
    expect.objectContaining({ type: 'ACTUATOR_WRITE_SUCCESS' }),
  );
  expect((await actuator.json('/auditevents?principal=ada')).events).toMatchObject([
    { type: 'STORED' },
  ]);
  expect(repository.find).toHaveBeenCalledWith({ principal: 'ada' });
});

it('refuses to guard with a missing secret', () => {
  expect(() => bearerToken(undefined)).toThrow(
    'bearerToken needs a token, but was given undefined',
  );
  expect(() => bearerToken(' ')).toThrow('empty text');
  expect(() => basicAuth({ username: 'ops', password: '' })).toThrow('needs a password');
  expect(() => basicAuth({ username: 'a:b', password: 'c' })).toThrow('without a colon');
});

describe('the environment', () => {
  it('beats the options, in the spellings that people type', async () => {
    vi.stubEnv('MANAGEMENT_ENDPOINTS_WEB_BASE_PATH', '/manage/');
    vi.stubEnv('MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_INCLUDE', ' HEALTH , features, info,metrics,');
    vi.stubEnv('MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_EXCLUDE', '');
    vi.stubEnv('MANAGEMENT_ENDPOINTS_ACCESS_DEFAULT', 'None');
    vi.stubEnv('MANAGEMENT_ENDPOINT_FEATURES_ACCESS', 'READ_ONLY');
    vi.stubEnv('MANAGEMENT_ENDPOINT_HEALTH_ENABLED', 'TRUE');
    vi.stubEnv('MANAGEMENT_SERVER_PORT', '0');
    vi.stubEnv('MANAGEMENT_SERVER_ADDRESS', '127.0.0.1');
    vi.stubEnv('SERVER_FORWARD_HEADERS_STRATEGY', 'Framework');
    await using actuator = await start('node', {
      access: { endpoints: { Features: 'unrestricted' } },
    });

    const { body } = await rawRequest(actuator.origin, '/manage', {
      'x-forwarded-host': 'shop.test',
    });
    const { _links } = JSON.parse(body);

    expect(actuator.origin).not.toBe(actuator.app.url);
    expect(_links.self.href).toBe('http://shop.test/manage');
    expect(
      Object.keys(_links)
        .filter((key) => !key.includes('-'))
        .sort(),
    ).toEqual(['features', 'health', 'self']);
    expect((await rawRequest(actuator.origin, '/manage/features/x', {}, 'DELETE')).status).toBe(
      405,
    );
  });

  it.each([
    ['MANAGEMENT_SERVER_PORT', 'eighty'],
    ['MANAGEMENT_SERVER_ADDRESS', '127.0.0.1'],
    ['MANAGEMENT_ENDPOINTS_WEB_BASEPATH', '/a/../b'],
    ['MANAGEMENT_ENDPOINT_LOGGERS_ACCESS', 'write-only'],
    ['MANAGEMENT_ENDPOINTS_ACCESS_MAX_PERMITTED', 'all'],
    ['SPRING_BOOT_ADMIN_CLIENT_URL', 'admin:8080'],
  ])('names %s when it is %s', async (name, value) => {
    vi.stubEnv(name, value);
    await expect(start('node', {})).rejects.toThrow(name);
  });
});
