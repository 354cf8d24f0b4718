import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { isRunning } from '../../../lib/support/is-running.js';
import { clientOf, temporaryFolder, WORKER, type WorkerSetup } from '../../e2e/cluster/cluster.js';
import { parseLines } from '../../e2e/support/app.js';
import { freePort, postJson, startServer } from '../../e2e/support/network.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { installPackages } from '../support/packages.js';

// One daemon runs two apps from the same script, which also give the same service name.

const home = temporaryFolder();
const meetings = temporaryFolder();
const admin = await startServer((_, response) => response.end('{"id":"abc"}'));
const [shopPort, managementPort, plainPort] = [
  await freePort(),
  await freePort(),
  await freePort(),
];
const [shop, management, plain] = [shopPort, managementPort, plainPort].map((port) =>
  clientOf(`http://127.0.0.1:${port}`),
) as [Client, Client, Client];
type Client = ReturnType<typeof clientOf>;

let cli: string;

async function pm2(...args: string[]): Promise<string> {
  const env = {
    ...process.env,
    PM2_HOME: home.path,
    TMPDIR: meetings.path,
    // No version check at the first start or later, and no link to PM2's hosted service.
    PM2_DISCRETE_MODE: 'true',
    PM2_DISABLE_VERSION_CHECK: 'true',
    PM2_NO_INTERACTION: 'true',
  };
  return (await promisify(execFile)(process.execPath, [cli, ...args], { env })).stdout;
}

function app(name: string, instances: number, port: number, { options, hooks }: WorkerSetup) {
  const actuator = { exposure: { include: '*' }, ...options?.actuator };
  const setup = { port, hooks, options: { service: { name: 'shop' }, actuator } };
  return {
    name,
    instances,
    script: WORKER,
    exec_mode: 'cluster',
    out_file: join(home.path, `${name}.log`),
    merge_logs: true,
    listen_timeout: 120_000,
    kill_timeout: 30_000,
    env: { SETUP: JSON.stringify(setup) },
  };
}

const linesOf = (name: string) => parseLines(readFileSync(join(home.path, `${name}.log`), 'utf8'));
const readyIn = (name: string) => linesOf(name).filter(({ event }) => event === 'ready');
const deregistrations = () => admin.requests.filter(({ method }) => method === 'DELETE');

beforeAll(async () => {
  cli = join(await installPackages(join(import.meta.dirname, 'pm2')), 'node_modules/pm2/bin/pm2');
  const actuator = { port: managementPort, host: '127.0.0.1', admin: { url: admin.url } };
  const apps = [
    app('shop', 2, shopPort, { options: { actuator } }),
    app('plain', 1, plainPort, { hooks: false }),
  ];
  // PM2 may return before a worker has made its log.
  for (const { out_file: log } of apps) writeFileSync(log, '');
  const file = join(home.path, 'apps.json');
  writeFileSync(file, JSON.stringify({ apps }));
  await pm2('start', file);
  await waitUntil(() => readyIn('shop').length === 2 && readyIn('plain').length === 1, 120_000);
});

afterAll(async () => {
  // The daemon stops its apps before it exits.
  const daemon = Number(readFileSync(join(home.path, 'pm2.pid'), 'utf8'));
  process.kill(daemon, 'SIGTERM');
  await waitUntil(() => !isRunning(daemon));
  await admin.close();
  home[Symbol.dispose]();
  meetings[Symbol.dispose]();
});

it('gives each app the total of its own workers', async () => {
  expect((await shop.order(20)).size).toBe(2);
  await plain.order(3);
  for (let scrapes = 0; scrapes < 4; scrapes++) {
    expect(await management.scrape()).toMatchObject({ orders: [20], workers: ['0', '1'] });
  }
  expect(await plain.scrape()).toMatchObject({ orders: [3], workers: ['0'] });
});

it("writes every worker's lines to PM2's log", async () => {
  const requestLines = () => linesOf('shop').filter(({ route }) => route === '/order');
  await expect.poll(requestLines).toHaveLength(20);
});

it('keeps counts, levels and the registration through a reload under load', async () => {
  await management.request('/actuator/loggers/Shop', postJson({ configuredLevel: 'DEBUG' }));
  const old = readyIn('shop').map(({ pid }) => pid as number);
  let before = await management.scrape();
  let [taken, unanswered] = [20, 0];

  const reload = { isDone: false };
  const reloading = pm2('reload', 'shop').finally(() => (reload.isDone = true));
  while (!reload.isDone) {
    // A worker that closes may drop a connection that it was just handed.
    await shop.order(1).then(
      () => taken++,
      () => unanswered++,
    );
    const scrape = await management.scrape().catch(() => before);
    expect(scrape.fallenSince(before)).toEqual([]);
    before = scrape;
  }
  await reloading;

  expect(old.filter(isRunning)).toEqual([]);
  const after = await management.scrape();
  expect(after.fallenSince(before)).toEqual([]);
  expect(after.orders[0]).toBeGreaterThanOrEqual(taken);
  expect(after.orders[0]).toBeLessThanOrEqual(taken + unanswered);
  expect(after.values('sold_total')).toEqual(after.orders);
  expect(after.workers.join()).toMatch(/^[012],[012]$/);
  for (let calls = 0; calls < 4; calls++) {
    expect(await management.json('/actuator/loggers/Shop')).toMatchObject({
      effectiveLevel: 'DEBUG',
    });
  }
  expect(await plain.json('/actuator/loggers/Shop')).toMatchObject({ effectiveLevel: 'INFO' });
  expect(deregistrations()).toEqual([]);
});

it('keeps the counts of a single worker that has no shutdown hooks', async () => {
  await plain.order(2);
  // It saves once a second, and a reload can be quicker. A later request shows when it has saved.
  expect(meetings.holds('PATCH')).toBe(false);
  await plain.request('/nowhere', { method: 'PATCH' });
  await waitUntil(() => meetings.holds('PATCH'));
  await pm2('reload', 'plain');
  expect(readyIn('plain')).toHaveLength(2);
  expect((await plain.scrape()).orders).toEqual([5]);
});

it('deregisters and removes its folder when the app is stopped', async () => {
  expect(meetings.list()).toHaveLength(2);
  await pm2('stop', 'shop');
  expect(deregistrations().length).toBeGreaterThan(0);
  expect(meetings.list()).toHaveLength(1);
});
