import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { fieldsAt, OTLP_ITEMS } from '../../e2e/support/protobuf-fields.js';

/** A loopback collector that counts the requests traced, in OTLP or in @nestjs/observe's format. */
export async function startSink() {
  const sink = { traces: 0 };
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const isOtlp = request.url === '/v1/traces';
    sink.traces += isOtlp
      ? fieldsAt(body, OTLP_ITEMS).length
      : JSON.parse(gunzipSync(body).toString()).snapshots.length;
    response.end(isOtlp ? '' : '{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  sink.url = `http://127.0.0.1:${server.address().port}`;
  sink.close = () => server.close().closeAllConnections();
  return sink;
}
