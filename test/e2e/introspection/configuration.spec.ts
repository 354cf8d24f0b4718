import { ConfigModule, registerAs } from '@nestjs/config';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { TARGETS } from '../support/actuator.js';
import { inspectApp, type InspectedApp, contextOf } from './inspect.js';

const MASK = '******';

class Client {
  readonly dial = 'hunter2-instance';
}

const database = registerAs('database', () => {
  const loop: Record<string, unknown> = {};
  loop.self = loop;
  return {
    url: 'postgres://app:hunter2-url@db:5432/shop',
    password: 'hunter2-key',
    poolSize: 5,
    replicas: [{ host: 'replica-1' }],
    tls: { key: 'hunter2-tls', ca: Buffer.from('hunter2-bytes') },
    headers: { 'x-team': 'hunter2-header' },
    client: new Client(),
    retry: () => 'hunter2-function',
    loop,
  };
});
const config = () =>
  ConfigModule.forRoot({ ignoreEnvFile: true, load: [database, () => ({ REGION: 'loaded' })] });

const VARIABLES = {
  REGION: 'eu',
  DB_PASS: 'hunter2-variable',
  SEARCH_URL: 'https://search.internal/q?code=hunter2-query',
  PARTNER_HEADERS: 'x-team=hunter2-headers',
  APP_JSON: '{"db":{"password":"hunter2-json"}}',
  npm_lifecycle_script: 'node main.js -p hunter2-script',
  MANAGEMENT_HTTPEXCHANGES_RECORDING_INCLUDE: 'TIME_TAKEN, cookie_headers',
};

const sourceOf = (env: any, name: string) =>
  env.propertySources.find((source: any) => source.name === name).properties;

describe.each(TARGETS)('env and configprops on %s', (target) => {
  let app: InspectedApp;
  beforeAll(async () => {
    for (const [name, value] of Object.entries(VARIABLES)) vi.stubEnv(name, value);
    process.argv.push('--db=hunter2-argument');
    app = await inspectApp(target, {
      imports: [await config()],
      options: { service: { environment: 'staging' }, actuator: { showValues: 'when-authorized' } },
    });
  });
  afterAll(async () => {
    process.argv.pop();
    vi.unstubAllEnvs();
    await app.close();
  });

  it('lists the sources by precedence, with origins', async () => {
    const env = await app.read('/env');
    expect(env.activeProfiles).toEqual(['staging']);
    expect(env.propertySources.map((source: any) => source.name)).toEqual([
      'ConfigModule',
      'systemProperties',
      'systemEnvironment',
      'ObservabilityModule',
    ]);
    expect(sourceOf(env, 'systemEnvironment').REGION).toEqual({
      value: 'eu',
      origin: 'System Environment Property "REGION"',
    });
    expect(sourceOf(env, 'ConfigModule')['database.replicas[0].host']).toEqual({
      value: 'replica-1',
    });
  });

  it('answers for one key with the source that wins', async () => {
    const region = await app.read('/env/REGION');
    expect(region.property).toEqual({ source: 'ConfigModule', value: 'loaded' });
    expect(region.propertySources.map((source: any) => source.property?.value)).toEqual([
      'loaded',
      undefined,
      'eu',
      undefined,
    ]);
    expect((await app.read('/env/PID')).property.value).toBe(String(process.pid));
    expect((await app.call('/env/constructor')).status).toBe(404);
  });

  it('filters by pattern, and refuses one that is invalid, long or endless', async () => {
    const env = await app.read(`/env?pattern=${encodeURIComponent('(?i)^database.pool{1,2}size')}`);
    expect(env.propertySources.flatMap((source: any) => Object.keys(source.properties))).toEqual([
      'database.poolSize',
    ]);
    for (const [pattern, cause] of [
      ['(', 'not valid'],
      ['a'.repeat(257), 'longer than 256'],
      ['^((.*)*)*!$', 'took more than'],
    ] as const) {
      const response = await app.call(`/env?pattern=${encodeURIComponent(pattern)}`);
      expect(response.status).toBe(400);
      expect(await response.text()).toContain(cause);
    }
  });

  it('shows a namespace as a tree', async () => {
    const { beans } = contextOf(await app.read('/configprops/data'));
    expect(Object.keys(beans)).toEqual(['ConfigModule.database']);
    expect(beans['ConfigModule.database'].prefix).toBe('database');
    expect(beans['ConfigModule.database'].properties).toEqual({
      url: `postgres://${MASK}@db:5432/shop`,
      password: MASK,
      poolSize: 5,
      replicas: [{ host: 'replica-1' }],
      tls: { key: MASK, ca: '[Buffer]' },
      headers: { 'x-team': MASK },
      client: '[Client]',
      retry: '[Function]',
      loop: { self: '[Object]' },
    });
    expect((await app.call('/configprops/nothing')).status).toBe(404);
  });

  it('says where each of our options came from', async () => {
    const { beans } = contextOf(await app.read('/configprops'));
    expect(beans['ObservabilityModule.service'].properties.name).toBe('test-service');
    expect(beans['ObservabilityModule.actuator'].inputs).toMatchObject({
      basePath: { value: '/actuator', origin: 'default' },
      showValues: { value: 'when-authorized', origin: 'ObservabilityModule options' },
      httpexchanges: {
        include: [
          {
            value: 'time-taken',
            origin: 'System Environment Property "MANAGEMENT_HTTPEXCHANGES_RECORDING_INCLUDE"',
          },
        ],
      },
    });
  });

  it.each(['/env', '/env/DB_PASS', '/configprops'])('lets no secret into %s', async (path) => {
    const text = JSON.stringify(await app.read(path));
    expect(text).toContain(MASK);
    expect(text).not.toContain('hunter2');
  });
});

describe('showValues', () => {
  afterEach(() => vi.unstubAllEnvs());

  const poolSizes = async (app: InspectedApp, init?: { headers: Record<string, string> }) => [
    (await app.read('/env/database.poolSize', init)).property.value,
    contextOf(await app.read('/configprops/database', init)).beans['ConfigModule.database']
      .properties.poolSize,
  ];

  it('hides every value by default, also from an authorized caller', async () => {
    await using app = await inspectApp('express', { imports: [await config()] });
    const { propertySources } = await app.read('/env');
    const values = propertySources.flatMap((source: any) =>
      Object.values(source.properties).map((property: any) => property.value),
    );
    expect(new Set(values)).toEqual(new Set([MASK]));
    expect(await poolSizes(app)).toEqual([MASK, MASK]);
  });

  it('tells an authorized caller from a stranger on a public endpoint', async () => {
    await using app = await inspectApp('express', {
      imports: [await config()],
      options: { actuator: { showValues: 'when-authorized', public: ['env', 'configprops'] } },
    });
    expect(await poolSizes(app)).toEqual([5, 5]);
    expect(await poolSizes(app, { headers: { authorization: '' } })).toEqual([MASK, MASK]);
  });

  it.each(['SHOWVALUES', 'SHOW_VALUES'])(
    'opens only the endpoint that a %s variable names',
    async (suffix) => {
      vi.stubEnv(`MANAGEMENT_ENDPOINT_ENV_${suffix}`, 'WHEN_AUTHORIZED');
      await using app = await inspectApp('express', { imports: [await config()] });
      expect(await poolSizes(app)).toEqual([5, MASK]);
    },
  );

  it('names the variable with a bad value', async () => {
    vi.stubEnv('MANAGEMENT_ENDPOINT_CONFIGPROPS_SHOWVALUES', 'sometimes');
    await expect(inspectApp('express')).rejects.toThrow(
      /MANAGEMENT_ENDPOINT_CONFIGPROPS_SHOWVALUES.*never, when-authorized, always/,
    );
  });
});
