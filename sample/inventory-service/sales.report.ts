import { Injectable, Logger } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';

export interface Sale {
  orderId: string;
  productId: string;
  quantity: number;
}

@Injectable()
export class SalesReport {
  private readonly logger = new Logger(SalesReport.name);
  private orders = 0;
  private units = 0;

  add({ orderId, productId, quantity }: Sale): void {
    this.orders++;
    this.units += quantity;
    this.logger.log('Sale recorded', { orderId, productId, quantity });
  }

  /** Each run is a trace of its own, and shows in `/actuator/scheduledtasks`. */
  @Cron(CronExpression.EVERY_30_SECONDS)
  publish(): void {
    if (this.orders === 0) return;
    this.logger.log('Sales since the last report', { orders: this.orders, units: this.units });
    this.orders = this.units = 0;
  }
}
