import { randomUUID } from 'node:crypto';
import { Injectable, Logger } from '@nestjs/common';
import { addLogFields, type Counter, MeterRegistry, Traced } from 'nestjs-actuator';
import { InventoryClient } from './inventory.client.js';
import type { OrderDto } from './order.dto.js';
import { OrderEvents } from './order.events.js';

@Injectable()
export class OrderService {
  private readonly logger = new Logger(OrderService.name);
  private readonly placed: Counter;

  constructor(
    private readonly inventory: InventoryClient,
    private readonly events: OrderEvents,
    meters: MeterRegistry,
  ) {
    this.placed = meters.counter('orders.placed', { description: 'Orders that were accepted' });
  }

  @Traced('place order', { attributes: (order: OrderDto) => ({ 'product.id': order.productId }) })
  async place({ productId, quantity }: OrderDto) {
    const orderId = randomUUID();
    addLogFields({ orderId });

    const remaining = await this.inventory.reserve(productId, quantity);
    this.placed.increment();
    this.logger.log('Order placed', { productId, quantity });
    this.events.placed(orderId, productId, quantity);
    return { orderId, productId, quantity, remaining };
  }
}
