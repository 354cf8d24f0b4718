import { ConflictException, Injectable, Logger, NotFoundException } from '@nestjs/common';
import { MeterRegistry, Traced } from 'nestjs-actuator';

@Injectable()
export class InventoryService {
  private readonly logger = new Logger(InventoryService.name);
  private readonly stock = new Map([['P123', 100]]);

  constructor(meters: MeterRegistry) {
    for (const product of this.stock.keys()) {
      meters.gauge('inventory.stock', () => this.stock.get(product) ?? 0, {
        description: 'Units left in stock',
        tags: { product },
      });
    }
  }

  /** Takes units out of stock, and returns how many are left. */
  @Traced('reserve stock', { attributes: (productId: string) => ({ 'product.id': productId }) })
  reserve(productId: string, quantity: number): number {
    const available = this.stock.get(productId);
    if (available === undefined) {
      this.logger.warn('Unknown product', { productId });
      throw new NotFoundException(`Unknown product ${productId}`);
    }
    if (available < quantity) {
      this.logger.warn('Not enough stock', { productId, quantity, available });
      throw new ConflictException(`Not enough stock of ${productId}: ${available} left`);
    }
    const remaining = available - quantity;
    this.stock.set(productId, remaining);
    this.logger.log('Stock reserved', { productId, quantity, remaining });
    return remaining;
  }
}
