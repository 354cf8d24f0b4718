// Times decorated methods and their rivals, in one app whose SDK records the spans of both.
import 'reflect-metadata';
import { setImmediate as nextTurn } from 'node:timers/promises';
import assert from 'node:assert/strict';
import { NestFactory } from '@nestjs/core';
import { context, ROOT_CONTEXT, trace, TraceFlags } from '@opentelemetry/api';
import { Counted, ObservabilityModule, Timed, Traced } from 'nestjs-actuator';
import { Span } from 'nestjs-otel';
import { Counter, Histogram, Registry } from 'prom-client';
import { inTurn } from '../support/report.js';
import { cpuMicrosOf } from '../support/cpu-time.js';

const { rounds } = JSON.parse(process.argv[2]);
const WARM_UP_ROUNDS = 3;
const CALLS = 50_000;

const registers = [new Registry()];
const labelNames = ['class', 'method', 'exception'];
const histogram = new Histogram({ name: 'timed', help: 'Timed', labelNames, registers });
const counter = new Counter({ name: 'counted', help: 'Counted', labelNames, registers });

class Pricing {
  timed(price) {
    return price + 1;
  }
  counted(price) {
    return price + 1;
  }
  traced(price) {
    return price + 1;
  }
  span(price) {
    return price + 1;
  }
  startTimer(price) {
    const stop = histogram.startTimer({ class: 'Pricing', method: 'quote', exception: 'none' });
    stop();
    return price + 1;
  }
  inc(price) {
    counter.inc({ class: 'Pricing', method: 'quote', exception: 'none' });
    return price + 1;
  }
}
const decorators = { timed: Timed(), counted: Counted(), traced: Traced(), span: Span() };
for (const [key, decorator] of Object.entries(decorators)) {
  const { prototype } = Pricing;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, key);
  Object.defineProperty(prototype, key, Reflect.decorate([decorator], prototype, key, descriptor));
}

let spans = 0;
const app = await NestFactory.create({
  module: class AppModule {},
  imports: [ObservabilityModule.forRoot({ tracing: { spanHandlers: [() => ++spans] } })],
});
await app.listen(0, '127.0.0.1');

const ids = { traceId: '1'.repeat(32), spanId: '1'.repeat(16) };
const [sampled, unsampled] = [TraceFlags.SAMPLED, TraceFlags.NONE].map((traceFlags) =>
  trace.setSpanContext(ROOT_CONTEXT, { ...ids, traceFlags }),
);
const cases = Object.entries({
  '@Timed': ['timed', unsampled],
  'prom-client startTimer': ['startTimer', unsampled],
  '@Counted': ['counted', unsampled],
  'prom-client inc': ['inc', unsampled],
  '@Traced, sampled': ['traced', sampled],
  '@Span, sampled': ['span', sampled],
  '@Traced, not sampled': ['traced', unsampled],
  '@Span, not sampled': ['span', unsampled],
});

const pricing = new Pricing();
function callRepeatedly(method) {
  let price = 0;
  while (price < CALLS) price = pricing[method](price);
}

const nanos = Object.fromEntries(cases.map(([name]) => [name, []]));
for (let round = 0; round < WARM_UP_ROUNDS + rounds; round++) {
  for (const [name, [method, parent]] of inTurn(cases, round)) {
    const micros = await cpuMicrosOf(() => context.with(parent, () => callRepeatedly(method)));
    if (round >= WARM_UP_ROUNDS) nanos[name].push((micros * 1000) / CALLS);
    await nextTurn();
  }
}

const calls = (WARM_UP_ROUNDS + rounds) * CALLS;
assert.equal(spans, 2 * calls);
const ours = await (await fetch(`${await app.getUrl()}/actuator/prometheus`)).text();
const scrapes = ours + (await registers[0].metrics());
const counts = ['method_timed_seconds_count', 'method_counted_total', 'timed_count', 'counted'];
for (const name of counts) assert.match(scrapes, new RegExp(`^${name}\\{.*\\} ${calls}$`, 'm'));

await app.close();
process.send(nanos, () => process.disconnect());
