// Serves one request to itself, and ends as the response closes.
import { connect } from 'node:net';
import { startCollector } from './faults/support/collector.js';
import { rawRequest } from './faults/support/load.js';
import { createOrdersApp } from './faults/support/orders.js';

const [adapter, ending] = process.argv.slice(2);
const collector = await startCollector({ onSpan: ({ name }) => console.log(`exported ${name}`) });
const app = await createOrdersApp(adapter, { tracing: { otlp: collector.otlp } });
await app.listen(0, '127.0.0.1');

const ENDINGS = {
  exit: () => process.exit(3),
  throw() {
    throw new Error('crash');
  },
  async close() {
    app.getHttpServer().closeAllConnections();
    await app.close();
    await collector[Symbol.asyncDispose]();
  },
};

app.getHttpServer().on('request', (_request, response) => response.on('close', ENDINGS[ending]));
// With no other span waiting, nothing holds the exporter's flush open for this one.
const socket = connect(app.getHttpServer().address().port, '127.0.0.1');
socket.on('error', () => {}).resume();
socket.write(rawRequest('GET', '/missing'));
