import { Logger } from '@nestjs/common';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';
import { startGrpcServer } from '../support/grpc.js';
import { startServer } from '../support/network.js';
import { ShopModule } from '../support/shop.js';

const logger = new Logger('Shop');

const recordsIn = (requests: { body: Buffer }[]) =>
  requests
    .flatMap(({ body }) => JSON.parse(body.toString()).resourceLogs[0].scopeLogs)
    .flatMap(({ scope, logRecords }) => logRecords.map((each: any) => ({ scope, ...each })));

/** Makes one request, closes the app, and returns the line that the handler logged. */
async function visit(otlp: object) {
  await using app = await startApp({ imports: [ShopModule], options: { logging: { otlp } } });
  logger.error('Failed', new RangeError('far'), { user: { password: 'hunter2' } });
  return (await app.linesOf(await app.request('/items/7')))[0];
}

it('sends every line with its ids, level and fields', async () => {
  await using collector = await startServer();
  const line = await visit({ endpoint: collector.url, transport: 'http-json' });
  const records = recordsIn(collector.requests);
  const find = (body: string) => records.find((record) => record.body.stringValue === body);

  expect(collector.requests[0]!.url).toBe('/v1/logs');
  expect(find('Starting Nest application...').scope.name).toBe('NestFactory');
  expect(find('Item read')).toMatchObject({
    scope: { name: 'Shop' },
    timeUnixNano: `${Date.parse(line.time)}000000`,
    severityNumber: 9,
    severityText: 'INFO',
    traceId: line.traceId,
    spanId: line.spanId,
    flags: 1,
    attributes: [
      { key: 'correlationId', value: { stringValue: line.correlationId } },
      { key: 'id', value: { stringValue: '7' } },
    ],
  });
  expect(find('Failed').attributes).toContainEqual({
    key: 'exception.type',
    value: { stringValue: 'RangeError' },
  });
  expect(JSON.stringify(records)).not.toContain('hunter2');
});

/** In a LogRecord, fields 9 and 10 are the trace id and the span id. */
const idsOnTheWire = ({ traceId, spanId }: any) => `4a10${traceId}5208${spanId}`;

it('sends protobuf over HTTP', async () => {
  await using collector = await startServer();
  const line = await visit({ endpoint: collector.url, headers: { 'x-tenant': 'a' } });
  expect(collector.requests[0]!.headers).toMatchObject({
    'content-type': 'application/x-protobuf',
    'x-tenant': 'a',
  });
  const sent = Buffer.concat(collector.requests.map(({ body }) => body));
  expect(sent.toString('hex')).toContain(idsOnTheWire(line));
});

it('sends over gRPC', async () => {
  const received: Buffer[] = [];
  const raw = (bytes: Buffer) => bytes;
  const handler = ({ request }: any, done: any) => {
    received.push(request);
    done(null, Buffer.alloc(0));
  };
  const method = '/opentelemetry.proto.collector.logs.v1.LogsService/Export';
  using collector = await startGrpcServer((server) =>
    server.register(method, handler, raw, raw, 'unary'),
  );
  const line = await visit({ endpoint: `http://127.0.0.1:${collector.port}`, transport: 'grpc' });
  expect(Buffer.concat(received).toString('hex')).toContain(idsOnTheWire(line));
});

it('drops and counts while the collector fails, then resumes', async () => {
  let status = 500;
  const accepted: { body: Buffer }[] = [];
  await using collector = await startServer((_, response) => {
    if (status === 200) accepted.push(collector.requests.at(-1)!);
    response.writeHead(status).end();
  });
  const otlp = { endpoint: collector.url, transport: 'http-json' } as const;
  await using app = await startApp({ options: { logging: { otlp } } });
  const dropped = (reason: string) => app.measure('observability.dropped', { reason });

  for (let n = 0; n < 600; n++) logger.log('x'.repeat(16_000));
  await expect.poll(() => dropped('export-failed')).toBeGreaterThan(0);
  expect(await dropped('queue-full')).toBeGreaterThan(0);
  status = 200;
  await expect.poll(() => accepted.length).toBeGreaterThan(0);
  logger.log('Back');
  await expect.poll(() => accepted.some(({ body }) => body.includes('"Back"'))).toBe(true);
});
