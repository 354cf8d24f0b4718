import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import protobuf from 'protobufjs';

/** Field numbers from an OTLP request down to a span: resource_spans, scope_spans, spans. */
const PATH_TO_SPANS = [1, 2, 2];

/** A loopback collector that counts the requests traced, in OTLP or in @nestjs/observe's format. */
export async function startSink() {
  const sink = { traces: 0 };
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const isOtlp = request.url === '/v1/traces';
    sink.traces += isOtlp
      ? countMessages(body, PATH_TO_SPANS)
      : JSON.parse(gunzipSync(body).toString()).snapshots.length;
    response.end(isOtlp ? '' : '{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  sink.url = `http://127.0.0.1:${server.address().port}`;
  sink.close = () => server.close().closeAllConnections();
  return sink;
}

function countMessages(bytes, [field, ...below]) {
  if (field === undefined) return 1;
  const reader = protobuf.Reader.create(bytes);
  let count = 0;
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag >>> 3 === field) count += countMessages(reader.bytes(), below);
    else reader.skipType(tag & 7);
  }
  return count;
}
