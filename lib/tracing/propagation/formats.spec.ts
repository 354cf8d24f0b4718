import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { b3Format, b3MultiFormat } from './b3.format.js';
import type { TraceFormat } from './trace-format.js';
import { parseTraceState } from './trace-state.js';
import { w3cFormat } from './w3c.format.js';

const SEEDED = { seed: 4, numRuns: 300 };
const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
const SPAN = '00f067aa0ba902b7';
const IDS = { traceId: TRACE, spanId: SPAN };

const id = (length: number) =>
  fc.stringMatching(new RegExp(`^[0-9a-f]{${length}}$`)).filter((text) => /[^0]/.test(text));
const traces = fc.record({
  traceId: fc.oneof(
    id(32),
    id(16).map((short) => short.padStart(32, '0')),
  ),
  spanId: id(16),
  sampled: fc.boolean(),
});

function written(format: TraceFormat, trace: any) {
  const headers: Record<string, string> = {};
  format.write(trace, (name, value) => (headers[name.toLowerCase()] = value));
  return headers;
}

describe.each(Object.entries({ w3cFormat, b3Format, b3MultiFormat }))('%s', (_, format) => {
  it('reads what it writes', async () => {
    await fc.assert(
      fc.property(traces, (trace) => {
        expect(format.read(written(format, trace))).toMatchObject(trace);
      }),
      SEEDED,
    );
  });

  it('finds valid ids or none in damaged headers', async () => {
    const damage = fc.tuple(fc.nat(), fc.nat(55), fc.nat(3), fc.string({ unit: 'binary' }));
    let found = 0;
    await fc.assert(
      fc.property(traces, damage, (trace, [which, at, cut, junk]) => {
        const headers = written(format, trace);
        const name = Object.keys(headers)[which % Object.keys(headers).length]!;
        headers[name] = headers[name]!.slice(0, at) + junk + headers[name]!.slice(at + cut);
        const { traceId = '', spanId = '' } = format.read(headers) ?? {};
        expect(`${traceId}/${spanId}`).toMatch(/^(\/|(?!0{32})[\da-f]{32}\/(?!0{16})[\da-f]{16})$/);
        if (traceId) found++;
      }),
      SEEDED,
    );
    expect(found).toBeGreaterThan(0);
    expect(found).toBeLessThan(SEEDED.numRuns);
  });
});

describe('traceparent', () => {
  it.each([
    `ff-${TRACE}-${SPAN}-01`,
    `00-${'0'.repeat(32)}-${SPAN}-01`,
    `00-${TRACE}-${'0'.repeat(16)}-01`,
    `00-${TRACE.toUpperCase()}-${SPAN}-01`,
    `00-${TRACE}-${SPAN}-01-more`,
    `01-${TRACE}-${SPAN}-01-more, 01-${TRACE}-${SPAN}-01`,
  ])('refuses %s', (traceparent) => {
    expect(w3cFormat.read({ traceparent })).toBeUndefined();
  });

  it('reads a later version, and passes on only the flags that it knows', () => {
    const inbound = w3cFormat.read({ traceparent: `cc-${TRACE}-${SPAN}-ff-more` });
    expect(written(w3cFormat, inbound)).toEqual({ traceparent: `00-${TRACE}-${SPAN}-03` });
  });
});

describe('tracestate', () => {
  const members = (count: number) => Array.from({ length: count }, (_, n) => `k${n}=v`).join(',');

  it.each(['foo@=1', 'a@b@c=1', `${'k'.repeat(256)}=1`, members(32), 'a= b'])(
    'keeps %s',
    (text) => {
      expect(parseTraceState(text)?.serialize()).toBe(text);
    },
  );

  it.each(['@a=1', `${'k'.repeat(257)}=1`, members(32), 'a=', 'a=b=c', 'A=1', 'ab'])(
    'is voided by %s',
    (text) => {
      expect(parseTraceState(`ok=1,${text}`)).toBeUndefined();
    },
  );

  it('moves a changed member to the front, and stays within 32', () => {
    const state = parseTraceState(members(32))!.set('k5', 'x').set('new', 'y').set('BAD', 'z');
    expect(state.serialize()).toMatch(/^new=y,k5=x,k0=v,.*,k30=v$/);
    expect(state.unset('new').get('new')).toBeUndefined();
  });

  it('writes only what it would read again unchanged', async () => {
    const rough = fc.stringMatching(/^([a-c@]{1,2}=[a-c =]{0,2}[, \t]{1,2}){0,3}$/);
    const wellFormed = fc.stringMatching(/^([a-c][a-c@]?= ?[a-c][ \t]?,[, \t]?){1,3}$/);
    let kept = 0;
    await fc.assert(
      fc.property(fc.oneof(rough, wellFormed), (text) => {
        const once = parseTraceState(text)?.serialize();
        expect(parseTraceState(once)?.serialize()).toBe(once);
        if (once) kept++;
      }),
      SEEDED,
    );
    expect(kept).toBeGreaterThan(50);
  });
});

describe('B3', () => {
  it.each([
    ['0', { sampled: false }],
    ['d', { sampled: true, debug: true }],
    [`${TRACE}-${SPAN}`, IDS],
    [`${TRACE}-${SPAN}-${SPAN}`, IDS],
    [`${TRACE}-${SPAN}-1-${SPAN}`, { ...IDS, sampled: true }],
    [`${TRACE}-${SPAN}-0, 1`, { ...IDS, sampled: false }],
    [`${TRACE}-${SPAN}-x`, undefined],
    [`${TRACE}-${SPAN}-1-2`, undefined],
    [TRACE, undefined],
  ])('reads b3: %s', (b3, expected) => {
    expect(b3Format.read({ b3 })).toEqual(expected);
  });

  const ids = { 'x-b3-traceid': TRACE, 'x-b3-spanid': SPAN };
  it.each([
    [{ 'x-b3-sampled': '0' }, { sampled: false }],
    [ids, IDS],
    [
      { ...ids, 'x-b3-sampled': 'true' },
      { ...IDS, sampled: true },
    ],
    [
      { ...ids, 'x-b3-flags': '1' },
      { ...IDS, sampled: true, debug: true },
    ],
    [{ 'x-b3-traceid': TRACE }, undefined],
    [{}, undefined],
  ])('reads %j', (headers, expected) => {
    expect(b3MultiFormat.read(headers)).toEqual(expected);
  });
});
