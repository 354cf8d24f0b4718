import { Injectable, Logger } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { expect, it } from 'vitest';
import { MeterRegistry, ObservabilityModule, Traced } from '../../../lib/index.js';
import { recordTelemetry } from '../../../lib/testing/index.js';

@Injectable()
class Orders {
  constructor(private readonly meters: MeterRegistry) {}

  @Traced('place order')
  place(quantity: number) {
    this.meters.counter('orders.placed', { tags: { bulk: quantity > 9 } }).increment();
    new Logger('Orders').log('Order placed', { quantity });
  }
}

it('records the lines, spans and meters of a testing module', async () => {
  const moduleRef = await Test.createTestingModule({
    imports: [ObservabilityModule.forRoot({ logging: { console: false } })],
    providers: [Orders],
  }).compile();
  await moduleRef.init();
  const telemetry = await recordTelemetry(moduleRef);

  moduleRef.get(Orders).place(1);
  telemetry.clear();
  moduleRef.get(Orders).place(10);
  await moduleRef.close();

  const [span, ...others] = telemetry.spans('place order');
  expect(others).toEqual([]);
  expect(telemetry.spans('other')).toEqual([]);
  expect(telemetry.logs({ context: 'Orders' })).toMatchObject([
    { msg: 'Order placed', quantity: 10, traceId: span!.traceId },
  ]);
  expect(telemetry.logs({ quantity: 1 })).toEqual([]);
  expect(await telemetry.meter('orders.placed')).toEqual({ count: 2 });
  expect(await telemetry.meter('orders.placed', { bulk: true })).toEqual({ count: 1 });
  expect(await telemetry.meter('orders.lost')).toBeUndefined();
});

it('names the missing module', async () => {
  const moduleRef = await Test.createTestingModule({}).compile();

  await expect(recordTelemetry(moduleRef)).rejects.toThrow(
    'an app that imports ObservabilityModule',
  );
});
