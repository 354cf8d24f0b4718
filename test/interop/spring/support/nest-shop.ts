import { CacheModule } from '@nestjs/cache-manager';
import {
  ConflictException,
  Controller,
  Get,
  Headers,
  Injectable,
  Logger,
  Param,
} from '@nestjs/common';
import { Cron, Interval, ScheduleModule } from '@nestjs/schedule';
import {
  Argument,
  AuditEventRepository,
  Counted,
  DeleteOperation,
  Endpoint,
  Health,
  HealthIndicator,
  MeterRegistry,
  type ObservabilityOptions,
  Observed,
  ReadOperation,
  Selector,
  Timed,
  WriteOperation,
} from '../../../../lib/index.js';
import { startApp } from '../../../e2e/support/app.js';

// The Nest twin of ../java/Shop. Keep the two alike.

class OutOfStock extends Error {
  constructor() {
    super('None left');
  }
}

@Controller()
class Orders {
  private readonly logger = new Logger('shop.orders');

  constructor(
    private readonly meters: MeterRegistry,
    private readonly audit: AuditEventRepository,
  ) {}

  @Get('orders/:id')
  @Timed('shop.find')
  @Counted('shop.found')
  @Observed('shop.lookup')
  find(@Param('id') id: string) {
    if (id === 'broken') throw new OutOfStock();
    return { id };
  }

  @Get('refused')
  refuse() {
    throw new ConflictException();
  }

  @Get('call')
  async call(@Headers('host') host: string) {
    await (await fetch(`http://${host}/orders/1`)).text();
  }

  @Get('log')
  async log() {
    this.logger.warn('Running low', { 'order.id': 7, channel: 'web' });
    this.logger.error('Cannot ship', new OutOfStock());
    this.logger.log('');
    const event = { principal: 'ada', type: 'ORDER_PLACED', data: { order: 7 } };
    await this.audit.add({ timestamp: new Date(), ...event });
  }

  @Get('measure')
  measure() {
    const { meters } = this;
    const tags = { 'sales.channel': 'a:b' };
    meters.counter('shop.orders.created', { description: 'Orders', tags }).increment(2);
    meters.counter('shop.sent', { baseUnit: 'bytes' }).increment();
    meters.counter('shop.camelCase-name.total').increment();
    meters.gauge('shop.queue.total').set(3);
    meters.gauge('shop.build.info').set(1);
    meters.longTaskTimer('shop.import').start();
    meters.timer('shop.pack').record(20);
    meters.timer('shop.ship', { buckets: true }).record(20);
    meters.timer('shop.pay', { percentiles: [0.5] }).record(20);
    meters.timer('shop.bill').record(20);
    meters.summary('shop.size', { baseUnit: 'bytes' }).record(512);
  }

  @Cron('0 0 0 1 1 *')
  archive() {}

  @Interval(1000)
  sweep() {}
}

@Injectable()
@Endpoint('features')
class Operations {
  private readonly flags = new Map<string, boolean>();

  @ReadOperation()
  all() {
    return Object.fromEntries(this.flags);
  }

  @ReadOperation()
  one(@Selector('name') name: string) {
    if (name === 'broken') throw new Error('Broken');
    return this.flags.has(name) ? { enabled: this.flags.get(name) } : null;
  }

  @WriteOperation()
  set(@Selector('name') name: string, @Argument('enabled') enabled: boolean) {
    this.flags.set(name, enabled);
  }

  @DeleteOperation()
  remove(@Selector('name') name: string) {
    this.flags.delete(name);
  }

  @HealthIndicator('db')
  db() {
    return { primary: Health.up({ pool: 4 }), replica: Health.unknown() };
  }

  @HealthIndicator('queue')
  queue() {
    return this.flags.has('outage') ? Health.down() : Health.up();
  }
}

export const startNestShop = (options: ObservabilityOptions) =>
  startApp({
    imports: [CacheModule.register(), ScheduleModule.forRoot()],
    controllers: [Orders],
    providers: [Operations],
    options: { service: { name: 'shop', version: '1.2.3' }, ...options },
  });
