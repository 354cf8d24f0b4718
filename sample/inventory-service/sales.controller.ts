import { Controller } from '@nestjs/common';
import { EventPattern, Payload } from '@nestjs/microservices';
import { type Sale, SalesReport } from './sales.report.js';

@Controller()
export class SalesController {
  constructor(private readonly report: SalesReport) {}

  /** Runs under the correlation id and the trace of the request that placed the order. */
  @EventPattern('order.placed')
  onOrderPlaced(@Payload() sale: Sale): void {
    this.report.add(sale);
  }
}
