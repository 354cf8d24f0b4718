import { createObserveModule } from '@nestjs/observe';

/** Nest's own agent. It sends traces, and writes no request line and no histogram. */
export function setUp({ sampling, sink }) {
  const { ObserveModule, ObserveInstrument } = createObserveModule();
  const module = ObserveModule.forRoot({
    endpoint: sink,
    appKey: 'benchmark',
    appSecret: 'benchmark',
    serviceId: 'benchmark',
    tracesSampleRate: sampling,
    // By default it keeps 200 traces a second, and drops the rest.
    maxTracesPerBatch: 100_000,
  });
  return { imports: [module], appOptions: { instrument: ObserveInstrument } };
}
