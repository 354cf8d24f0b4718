import { startWitnessed } from '../../e2e/faults/support/witness.js';
import { checkEqual } from './report.js';

/** 10,000 requests are in their handler at once, and each keeps its own ids. */
export async function crowd({ adapter, scale }) {
  const size = Math.ceil(10_000 * scale);
  await using app = await startWitnessed(adapter);
  checkEqual('answers', await app.crowd(size), { 200: size });
  const sum = await app.scrape();
  await app.stop();

  checkEqual('crossed ids', app.crossed.slice(0, 3), []);
  const expected = { answers: size, requestLines: size, lines: size, spans: 2 * size };
  checkEqual('checked', app.counts, expected);
  checkEqual('timed requests', sum('http_server_requests_seconds_count', /uri="\/crowd/), size);
  checkEqual('counted calls', sum('orders_reserved_total'), size);
}
