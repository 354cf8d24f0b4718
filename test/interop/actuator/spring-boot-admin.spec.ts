import { execFile } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { basicAuth } from '../../../lib/index.js';
import { FeaturesEndpoint } from '../../e2e/actuator/features.js';
import { startActuator, TARGETS } from '../../e2e/support/actuator.js';
import { outsideFetch, postJson } from '../../e2e/support/network.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { startLoopbackServer } from '../support/loopback-server.js';
import { mavenClasspath, requireJava } from '../support/maven.js';
import { requireTool } from '../support/tools.js';

let admin: Awaited<ReturnType<typeof startLoopbackServer>>;

beforeAll(async () => {
  const jars = await mavenClasspath(
    ['de.codecentric:spring-boot-admin-starter-server:4.1.5'],
    ['org.springframework.boot:spring-boot-dependencies:4.1.2'],
  );
  admin = await startLoopbackServer('spring-boot-admin', async (port, directory) => {
    const source = join(import.meta.dirname, 'AdminServer.java');
    const javac = requireTool('javac', 'default-jdk-headless');
    await promisify(execFile)(javac, ['-proc:none', '-cp', jars, '-d', directory, source]);
    const classpath = [directory, jars].join(delimiter);
    const settings = [`--server.port=${port}`, '--server.address=127.0.0.1'];
    return {
      command: requireJava(),
      args: ['-XX:TieredStopAtLevel=1', '-cp', classpath, 'admin.AdminServer', ...settings],
    };
  });
}, 600_000);
afterAll(() => admin?.stop());

it.each(TARGETS)(
  'Spring Boot Admin finds, reads, writes and forgets an app on %s',
  async (target) => {
    const url = `http://127.0.0.1:${admin.port}`;
    const instances = async (): Promise<any> =>
      (await outsideFetch(`${url}/instances`, { headers: { accept: 'application/json' } })).json();
    await using actuator = await startActuator(target, {
      providers: [FeaturesEndpoint],
      configure: (app) => app.enableCors(),
      options: {
        actuator: {
          authorize: basicAuth({ username: 'ops', password: 'pw' }),
          admin: { url, metadata: { 'user.name': 'ops', 'user.password': 'pw' } },
        },
      },
    });

    const instance = await waitUntil(async () =>
      (await instances()).find(({ info }: any) => info.build),
    );
    const ids = instance.endpoints.map(({ id }: any) => id);
    const proxied = `${url}/instances/${instance.id}/actuator`;
    const asItsPage = { origin: url, 'x-requested-with': 'XMLHttpRequest' };
    const write = await outsideFetch(
      `${proxied}/features/x`,
      postJson({ enabled: true }, asItsPage),
    );
    const memory = await outsideFetch(`${proxied}/metrics/jvm.memory.used?tag=area:heap`);

    expect(instance.statusInfo.status).toBe('UP');
    expect(ids).toEqual(expect.arrayContaining(['health', 'metrics', 'auditevents', 'features']));
    expect(ids).not.toContain('jolokia');
    expect([write.status, memory.status]).toEqual([204, 200]);
    expect(actuator.nest.get(FeaturesEndpoint).flags.get('x')).toBe(true);

    await actuator.nest.close();
    expect(await instances()).toEqual([]);
  },
);
