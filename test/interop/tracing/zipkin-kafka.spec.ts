import { afterAll, beforeAll, expect, it } from 'vitest';
import { freePort } from '../../e2e/support/network.js';
import { QUICK, startRelay, TRACE_ID, traceparent } from '../../e2e/tracing/relay.js';
import { startKafka, type TestKafka } from '../support/kafka.js';

let kafka: TestKafka;

beforeAll(async () => {
  kafka = await startKafka(['zipkin']);
});
afterAll(() => kafka.stop());

it("publishes lists of spans to a real broker, as Zipkin's collector reads them", async () => {
  const messages: any[] = [];
  const consumer = kafka.client.consumer({ groupId: 'zipkin' });
  await using _ = { [Symbol.asyncDispose]: () => consumer.disconnect() };
  await consumer.connect();
  await consumer.subscribe({ topic: 'zipkin', fromBeginning: true });
  await consumer.run({ eachMessage: async ({ message }) => void messages.push(message) });

  {
    await using app = await startRelay({
      tracing: { zipkin: { kafka: { brokers: [kafka.broker] } } },
    });
    await app.linesOf(await app.request('/hop', { headers: { traceparent: traceparent('01') } }));
  }

  await expect.poll(() => messages).toMatchObject([{ key: null }]);
  expect(JSON.parse(messages[0].value)).toMatchObject([
    { traceId: TRACE_ID, name: 'GET /hop', localEndpoint: { serviceName: 'test-service' } },
  ]);
});

it('counts the spans that an unreachable broker loses', async () => {
  const zipkin = { kafka: { brokers: [`127.0.0.1:${await freePort()}`] } };
  await using app = await startRelay({ tracing: { zipkin, batch: QUICK } });

  expect((await app.request('/hop')).status).toBe(200);
  await expect.poll(() => app.measure('observability.dropped', { signal: 'spans' })).toBe(1);
});
