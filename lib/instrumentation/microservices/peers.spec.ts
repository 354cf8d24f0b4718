import { describe, expect, it } from 'vitest';
import { peersOf } from './peers.js';

describe('peersOf', () => {
  it.each([
    [{}, ['localhost']],
    [{ host: 'Stock.Internal', port: 4000 }, ['stock.internal:4000']],
    [{ url: 'stock:5000' }, ['stock:5000']],
    [{ url: 'dns:///stock.internal:5000' }, ['stock.internal:5000']],
    [{ urls: ['amqp://app:secret@a/vhost', { hostname: 'b', port: 5672 }] }, ['a', 'b:5672']],
    [{ servers: 'nats://[::1]:4222' }, ['[::1]:4222']],
    [{ client: { brokers: ['a:9092', 'b:9092'] } }, ['a:9092', 'b:9092']],
    [{ client: { brokers: () => ['a:9092'] } }, ['']],
    [{ url: 'unix:/run/stock.sock' }, ['unix:/run/stock.sock']],
  ])('reads %j', (options, addresses) => {
    expect(peersOf(options).map(({ address }) => address)).toEqual(addresses);
  });
});
