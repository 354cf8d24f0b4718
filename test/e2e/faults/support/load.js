import { connect } from 'node:net';

const STATUS_LINE = /HTTP\/1\.1 (\d{3}) /g;
const STATUS_LINE_LENGTH = 'HTTP/1.1 200 '.length;

export const traceIdOf = (number) => (number + 1).toString(16).padStart(32, '0');

export function rawRequest(method, path, headers = {}) {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${path} HTTP/1.1\r\nhost: localhost\r\n${lines.join('')}\r\n`;
}

/** The headers of a sampled request whose every id can be told from its number. */
export const headersOf = (number) => ({
  'x-correlation-id': `c${number}`,
  traceparent: `00-${traceIdOf(number)}-00f067aa0ba902b7-01`,
  baggage: `tenant=t${number}`,
});

export const orderRequest = (number, route = '/orders') =>
  rawRequest('GET', `${route}/${number}`, headersOf(number));

/**
 * Sends `count` requests, `depth` at a time on each connection, and counts the answers by status.
 * It reads no more than status lines, so it costs a small part of what the server does.
 */
export async function pipeline(port, count, requestOf, settings = {}) {
  const { connections = 4, depth = 25, onData } = settings;
  const statuses = {};
  let sent = 0;

  async function drive(connection) {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    let awaited = 0;
    let tail = '';
    function sendMore() {
      awaited = Math.min(depth, count - sent);
      socket.write(Array.from({ length: awaited }, () => requestOf(sent++)).join(''), 'latin1');
      if (awaited === 0) socket.end();
    }

    sendMore();
    for await (const chunk of socket) {
      onData?.(chunk, connection);
      const text = tail + chunk;
      tail = text.slice(1 - STATUS_LINE_LENGTH);
      for (const [, status] of text.matchAll(STATUS_LINE)) {
        statuses[status] = (statuses[status] ?? 0) + 1;
        if (--awaited === 0) sendMore();
      }
    }
    if (awaited > 0) throw new Error(`A connection closed with ${awaited} requests unanswered`);
  }

  await Promise.all(Array.from({ length: connections }, (_, connection) => drive(connection)));
  return statuses;
}
