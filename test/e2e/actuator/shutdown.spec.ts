import { once } from 'node:events';
import { expect, it } from 'vitest';
import { startActuator, TARGETS } from '../support/actuator.js';
import { freePort, outsideFetch } from '../support/network.js';
import { startNode } from '../support/process.js';
import { waitUntil } from '../support/wait.js';

const access = { endpoints: { shutdown: 'unrestricted' as const } };

it.each(TARGETS)('answers on %s, and then raises SIGTERM', async (target) => {
  await using actuator = await startActuator(target, { options: { actuator: { access } } });
  const raised = once(process, 'SIGTERM');

  expect(await actuator.status('/shutdown')).toBe(405);
  expect(await actuator.json('/shutdown', { method: 'POST' })).toEqual({
    message: 'Shutting down, bye...',
  });
  expect(await raised).toEqual(['SIGTERM']);
});

/** A worker in a process of its own, which runs `rest` once it is up. */
async function startWorker(rest: string) {
  const port = await freePort();
  const actuator = { port, host: '127.0.0.1', exposure: { include: ['shutdown'] }, access };
  const worker = startNode([
    '--input-type=module',
    '--eval',
    `import { Logger } from '@nestjs/common';
     import { NestFactory } from '@nestjs/core';
     import { ObservabilityModule } from 'nestjs-actuator';
     class Worker { onApplicationShutdown() { new Logger('Worker').log('Closed'); } }
     const imports = [ObservabilityModule.forRoot(${JSON.stringify({ actuator })})];
     const app = await NestFactory.createApplicationContext({ module: Worker, imports });
     ${rest};
     new Logger('Worker').log('Up');`,
  ]);
  const messages = () => worker.logs().map((line) => line.msg);
  await waitUntil(() => messages().includes('Up'));
  const shutDown = () =>
    outsideFetch(`http://127.0.0.1:${port}/actuator/shutdown`, { method: 'POST' });
  return { ...worker, messages, shutDown };
}

it('closes the app through its shutdown hooks', async () => {
  await using worker = await startWorker('app.enableShutdownHooks(); setInterval(() => {}, 1000)');
  await worker.shutDown();

  expect(await worker.exited).toMatchObject({ signal: 'SIGTERM' });
  expect(worker.messages()).toContain('Closed');
});

it('still flushes and exits when there are no hooks', async () => {
  await using worker = await startWorker('setInterval(() => {}, 1000)');
  await worker.shutDown();

  expect(await worker.exited).toMatchObject({ code: 0 });
  expect(worker.messages().at(-1)).toContain('enableShutdownHooks() was not called');
});

it('does not keep a finished worker alive with its port', async () => {
  await using worker = await startWorker('');
  expect(await worker.exited).toMatchObject({ code: 0 });
});
