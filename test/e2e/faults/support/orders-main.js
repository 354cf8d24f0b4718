// Serves the orders app, and answers each message from its parent with its memory after a GC.
import { createOrdersApp } from './orders.js';

const { adapter, options } = JSON.parse(process.argv[2]);
const app = await createOrdersApp(adapter, options);
// A client on a starved machine can pause for longer than Node's five seconds.
app.getHttpServer().keepAliveTimeout = 600_000;
await app.enableShutdownHooks().listen(0, '127.0.0.1');

process.on('disconnect', () => process.exit(1));
process.on('message', () => {
  globalThis.gc();
  globalThis.gc();
  process.send(process.memoryUsage());
});
process.send(app.getHttpServer().address().port);
