import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { basicAuth, type ObservabilityOptions } from '../../../lib/index.js';
import { FeaturesEndpoint } from '../../e2e/actuator/features.js';
import { startActuator, TARGETS } from '../../e2e/support/actuator.js';
import type { TestApp } from '../../e2e/support/app.js';
import { postJson } from '../../e2e/support/network.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { startBrowser, type TestBrowser } from '../support/browser.js';
import { startNestShop } from './support/nest-shop.js';
import { sourcesOf, type SpringApp, startSpring } from './support/spring.js';

const [username, password] = ['admin-server', 'a-password-for-tests'];
const authorization = `Basic ${btoa(`${username}:${password}`)}`;

/** The sidebar links that lead to each page, and some of the app's data that it must show. */
const PAGES: [string, RegExp[]][] = [
  [
    'details',
    [
      /version: 1\.2\.3/,
      /Health UP db UP/,
      /Uptime \d+d/,
      /Total time spent \d/,
      /Memory: Heap [\d.]+ MB/,
      /Memory: Non heap [\d.]+ \w+/,
    ],
  ],
  ['details metrics', [/shop\.orders\.created/]],
  ['details env', [/systemProperties PID \*{6}/]],
  ['details beans', [/Orders singleton/]],
  ['details configprops', [/observability\.service\.name \*{6}/]],
  ['details conditions', [/Positive matches .*Endpoint#features/]],
  ['details scheduledtasks', [/Orders\.archive At 12:00 AM/, /Orders\.sweep 1s .*SUCCESS/]],
  ['dependencies', [/negotiator \d+\.\d+\.\d+ MIT/]],
  ['dependencies sbom', [/nestjs-actuator/]],
  ['logfile', [/"path":"\/orders\/42"/]],
  ['logfile loggers', [/shop\.orders OFF ERROR WARN INFO/]],
  ['logfile startup', [/nest\.container\.create \(#\d+\) [\d.]+/]],
  ['threaddump', [/Download Thread Dump .* main/]],
  ['threaddump heapdump', [/Download Heap Dump/]],
  ['mappings', [/\/orders\/:id Method GET Handler Orders#find/]],
  ['mappings httpexchanges', [/\/orders\/42 GET 200/]],
  ['auditevents', [/ORDER_PLACED ada/]],
  ['caches', [/default AppModule/]],
];

describe('Spring Boot Admin', () => {
  const resources = new AsyncDisposableStack();
  let admin: SpringApp, app: TestApp, id: string;
  let tab: Awaited<ReturnType<TestBrowser['open']>>;

  const options = (name: string): ObservabilityOptions => ({
    service: { name, version: '1.2.3' },
    actuator: {
      exposure: { include: '*' },
      access: { endpoints: { heapdump: 'read-only' } },
      authorize: basicAuth({ username, password }),
      info: { git: { file: join(sourcesOf('Shop'), 'git.properties') }, runtime: true },
      admin: { url: admin.url, metadata: { 'user.name': username, 'user.password': password } },
    },
  });

  async function instanceOf(name: string) {
    const response = await admin.request('/instances', { headers: { accept: 'application/json' } });
    return ((await response.json()) as any[]).find((it) => it.registration.name === name);
  }
  const statusOf = async (name: string) => (await instanceOf(name))?.statusInfo.status;

  /** The server asks for `info` last, once it has found the endpoints. */
  const detected = (name: string) =>
    waitUntil(async () => {
      const instance = await instanceOf(name);
      return instance?.info.build && instance;
    }, 300_000);

  const text = async () => (await tab.page.locator('body').innerText()).replace(/\s+/g, ' ');

  async function visit(links: string) {
    for (const link of links.split(' ')) {
      await tab.page.locator(`aside a[href="/instances/${id}/${link}"]`).last().click();
      await tab.page.waitForURL(`**/${link}`);
    }
  }

  beforeAll(async () => {
    admin = resources.use(await startSpring('Admin'));
    app = resources.use(await startNestShop(options('shop')));
    for (const path of ['/measure', '/log']) await app.request(path);
    ({ id } = await detected('shop'));

    const browser = resources.use(await startBrowser());
    tab = await browser.open('about:blank', {
      locale: 'en-US',
      viewport: { width: 1360, height: 1200 },
    });
    tab.page.setDefaultTimeout(90_000);
    tab.page.on('response', (response) => {
      if (response.status() < 400 || !response.url().includes('/actuator')) return;
      tab.problems.push(`${response.status()} from ${response.url()}`);
    });
    await tab.page.goto(`${admin.url}/instances/${id}/details`);
  });
  afterAll(() => resources.disposeAsync());

  afterEach(async ({ task }) => {
    const folder = process.env.SCREENSHOTS;
    if (folder)
      await tab.page.screenshot({ path: join(folder, `${task.name.replace(/\W+/g, '-')}.png`) });
    const alerts = await tab.page
      .getByRole('alert')
      .filter({ hasText: /fail|error/i })
      .allInnerTexts();
    const problems = [...tab.problems.splice(0), ...alerts];
    if (problems.length > 0) throw new Error(`The page had errors:\n${problems.join('\n')}`);
  });

  it.each(PAGES)('shows %s', async (links, patterns) => {
    // The server's own polling soon pushes a request out of the last hundred.
    const keepBusy = () => app.request('/orders/42');
    await keepBusy();
    await visit(links);
    for (const pattern of patterns) await expect.poll(() => keepBusy().then(text)).toMatch(pattern);
  });

  it('reads a meter', async () => {
    await visit('details metrics');
    await tab.page.locator('main select').first().selectOption('shop.size');
    await tab.page.getByRole('button', { name: 'Add Metric' }).click();

    await expect.poll(text).toMatch(/shop\.size COUNT .* 1 512 512/);
  });

  it('sets a log level, and unsets it', async () => {
    const levels = () => app.json('/actuator/loggers/shop.orders', { headers: { authorization } });
    await visit('logfile loggers');
    const row = tab.page.getByRole('row', { name: 'shop.orders' });

    await row.getByRole('button', { name: 'ERROR' }).click();
    await expect.poll(levels).toEqual({ configuredLevel: 'ERROR', effectiveLevel: 'ERROR' });
    const lines = await app.linesOf(await app.request('/log'));
    const own = lines.filter(({ context }) => context === 'shop.orders');
    expect(own.map(({ msg }) => msg)).toEqual(['Cannot ship']);

    await row.getByRole('button', { name: 'Unset' }).click();
    await expect.poll(levels).toEqual({ effectiveLevel: 'INFO' });
  });

  it('lists the app on its overview pages', async () => {
    const overviews = {
      Wallboard: /shop .*1\.2\.3/,
      Applications: /UP .*shop/i,
      Journal: /shop .*STATUS_CHANGED/,
    };
    for (const [name, pattern] of Object.entries(overviews)) {
      await tab.page.getByRole('link', { name, exact: true }).click();
      await tab.page.waitForURL(`**/${name.toLowerCase()}*`);
      await expect.poll(text).toMatch(pattern);
    }
  });

  it('follows an app from UP to DOWN', async () => {
    await using till = await startNestShop(options('till'));
    await expect.poll(() => statusOf('till')).toBe('UP');

    await till.request('/actuator/features/outage', postJson({ enabled: true }, { authorization }));
    await expect.poll(() => statusOf('till')).toBe('DOWN');
  });

  it.each(TARGETS)('finds, reads, writes and forgets an app on %s', async (target) => {
    await using actuator = await startActuator(target, {
      providers: [FeaturesEndpoint],
      configure: (nest) => nest.enableCors(),
      options: options(target),
    });
    const instance = await detected(target);
    const ids = instance.endpoints.map((endpoint: any) => endpoint.id);
    const proxied = `/instances/${instance.id}/actuator`;
    const asItsPage = { origin: admin.url, 'x-requested-with': 'XMLHttpRequest' };
    const write = await admin.request(
      `${proxied}/features/x`,
      postJson({ enabled: true }, asItsPage),
    );
    const memory = await admin.request(`${proxied}/metrics/jvm.memory.used?tag=area:heap`);

    expect(instance.statusInfo.status).toBe('UP');
    expect(ids).toEqual(expect.arrayContaining(['health', 'metrics', 'auditevents', 'features']));
    expect(ids).not.toContain('jolokia');
    expect([write.status, memory.status]).toEqual([204, 200]);
    expect(actuator.nest.get(FeaturesEndpoint).flags.get('x')).toBe(true);

    await actuator.nest.close();
    expect(await instanceOf(target)).toBeUndefined();
  });
});
