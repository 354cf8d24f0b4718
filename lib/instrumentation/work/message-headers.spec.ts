import { describe, expect, it } from 'vitest';
import { toInboundHeaders } from './message-headers.js';

describe('toInboundHeaders', () => {
  it('keeps text under lower-case names, and nothing else', () => {
    const received = { A: 'a', b: Buffer.from('b'), c: ['c'], twice: ['1', '2'], n: 1, o: {} };

    expect({ ...toInboundHeaders(received) }).toEqual({ a: 'a', b: 'b', c: 'c' });
  });

  it('ignores a value past the limit', () => {
    const received = { fits: 'x'.repeat(16_384), long: 'x'.repeat(16_385) };

    expect(Object.keys(toInboundHeaders(received))).toEqual(['fits']);
  });

  it('inherits no names', () => {
    expect(toInboundHeaders({}).constructor).toBeUndefined();
  });
});
