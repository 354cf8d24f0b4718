import { ROOT_CONTEXT, SpanKind, trace } from '@opentelemetry/api';
import * as fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { SegmentAssembler } from './segment-assembler.js';
import { toSegmentObject } from './segment-object.js';
import { assignSegment, type Segment } from './segment.js';

afterEach(() => vi.useRealTimers());

function setUp(maxHeld = 1000) {
  const emitted: Segment[] = [];
  const assembler = new SegmentAssembler(maxHeld, (segment) => emitted.push(segment));
  function start(name: string, parent?: any, kind = SpanKind.INTERNAL, attributes = {}): any {
    const span: any = {
      name,
      kind,
      attributes,
      events: [],
      status: {},
      startTime: [1, 0],
      endTime: [2, 0],
      spanContext: () => ({ traceId: 'trace' }),
      parentSpanContext: parent?.spanContext(),
    };
    const reporter = () => ({ service: 'shop', serviceInstance: 'one' });
    assignSegment(span, parent ? trace.setSpan(ROOT_CONTEXT, parent) : ROOT_CONTEXT, reporter);
    return span;
  }
  const segments = (): any[] => emitted.map(toSegmentObject);
  const names = () => segments().map(({ spans }) => spans.map((span: any) => span.operationName));
  const end = (span: any, kept = true) => assembler.end(span, kept);
  return { assembler, start, end, segments, names };
}

it('waits 5 s for a span that outlives the first, then sends it beneath a stand-in', () => {
  vi.useFakeTimers();
  const { assembler, start, end, segments, names } = setUp();
  const root = start('root');
  const [soon, late] = [start('soon', root), start('late', root)];
  end(root);
  vi.advanceTimersByTime(4999);
  assembler.sealOverdue();
  end(soon);
  expect(names()).toEqual([]);

  vi.advanceTimersByTime(1);
  assembler.sealOverdue();
  end(late);
  expect(names()).toEqual([['root', 'soon', '(still running)'], ['late']]);
  const [first, second] = segments();
  expect(second.spans[0].refs).toMatchObject([
    { refType: 'CrossThread', parentTraceSegmentId: first.traceSegmentId, parentSpanId: 2 },
  ]);
});

it('waits a minute for the first span', () => {
  vi.useFakeTimers();
  const { assembler, start, end, names } = setUp();
  end(start('child', start('stream')));
  vi.advanceTimersByTime(59_999);
  assembler.sealOverdue();
  expect(names()).toEqual([]);
  vi.advanceTimersByTime(1);
  assembler.sealOverdue();
  expect(names()).toEqual([['(still running)', 'child']]);
});

it('sends the oldest segment early when it holds too many spans', () => {
  const { start, end, names } = setUp(2);
  for (const name of ['a', 'b', 'c']) end(start(name, start('stream')));
  expect(names()).toEqual([['(still running)', 'a']]);
});

it('starts further segments after 300 spans', () => {
  const { start, end, names } = setUp();
  const root = start('root');
  for (let count = 0; count < 301; count++) end(start('child', root));
  end(root);
  expect(names().map(({ length }) => length)).toEqual([1, 1, 300]);
});

it('sends each kept span once, with a parent that was sent, in whatever order they end', async () => {
  const plan = fc.array(fc.record({ parent: fc.nat(), order: fc.nat(), kept: fc.boolean() }));
  let references = 0;
  const property = fc.property(plan, fc.nat(4), (steps, maxHeld) => {
    const { start, end, segments, names } = setUp(maxHeld);
    const spans = [{ span: start('root'), order: 2 ** 30, kept: true }];
    for (const { parent, ...step } of steps) {
      spans.push({ span: start(`s${spans.length}`, spans[parent % spans.length]!.span), ...step });
    }
    for (const { span, kept } of spans.toSorted((a, b) => a.order - b.order)) end(span, kept);

    const sent = names()
      .flat()
      .filter((name) => !name.startsWith('('));
    const expected = spans.filter(({ kept }) => kept).map(({ span }) => span.name);
    expect(sent).toHaveLength(expected.length);
    expect(new Set(sent)).toEqual(new Set(expected));
    const has = (id: string, number: number) =>
      segments()
        .find((one) => one.traceSegmentId === id)
        .spans.some((span: any) => span.spanId === number);
    for (const {
      traceSegmentId,
      spans: [first, ...rest],
    } of segments()) {
      expect(first).toMatchObject({ spanId: 0, parentSpanId: -1 });
      references += first.refs?.length ?? 0;
      for (const ref of first.refs ?? [])
        expect(has(ref.parentTraceSegmentId, ref.parentSpanId)).toBe(true);
      for (const span of rest) expect(has(traceSegmentId, span.parentSpanId)).toBe(true);
    }
  });
  await fc.assert(property, { seed: 9, numRuns: 200 });
  expect(references).toBeGreaterThan(0);
});

it.each([
  [
    SpanKind.CLIENT,
    {
      'db.system.name': 'postgresql',
      'db.namespace': 'shop',
      'db.query.text': 'SELECT 1',
      'server.address': 'db',
      'server.port': 5432,
    },
    { spanType: 'Exit', spanLayer: 'Database', componentId: 22, peer: 'db:5432' },
    { 'db.type': 'postgresql', 'db.instance': 'shop', 'db.statement': 'SELECT 1' },
  ],
  [
    SpanKind.CLIENT,
    { 'db.system': 'redis', 'db.operation.name': 'GET' },
    { spanLayer: 'Cache', componentId: 7, peer: 'redis' },
    { 'cache.type': 'redis', 'cache.cmd': 'GET' },
  ],
  [
    SpanKind.PRODUCER,
    { 'messaging.system': 'kafka', 'messaging.destination.name': 'orders', 'server.address': 'k' },
    { spanType: 'Exit', spanLayer: 'MQ', componentId: 40 },
    { 'mq.topic': 'orders', 'mq.broker': 'k' },
  ],
  [
    SpanKind.CONSUMER,
    { 'messaging.system': 'rabbitmq', 'messaging.destination.name': 'orders' },
    { spanType: 'Entry', spanLayer: 'MQ', componentId: 53 },
    { 'mq.queue': 'orders' },
  ],
  [
    SpanKind.SERVER,
    { 'rpc.system': 'grpc', 'grpc.status_code': 'NOT_FOUND' },
    { spanType: 'Entry', spanLayer: 'RPCFramework', componentId: 23 },
    { 'rpc.status_code': 'NOT_FOUND' },
  ],
])(
  'gives a span of kind %i with %j the tags that the OAP reads',
  (kind, attributes, fields, tags) => {
    const { start, end, segments } = setUp();
    end(start('work', undefined, kind, attributes));
    const [span] = segments()[0].spans;
    expect(span).toMatchObject(fields);
    expect(Object.fromEntries(span.tags.map(({ key, value }: any) => [key, value]))).toMatchObject(
      tags,
    );
  },
);
