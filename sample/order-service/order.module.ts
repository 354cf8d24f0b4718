import { Module } from '@nestjs/common';
import { ObservabilityModule } from 'nestjs-actuator';
import { InventoryClient } from './inventory.client.js';
import { OrderController } from './order.controller.js';
import { OrderService } from './order.service.js';
import { observability } from './observability.config.js';

@Module({
  imports: [ObservabilityModule.forRoot(observability)],
  controllers: [OrderController],
  providers: [OrderService, InventoryClient],
})
export class OrderModule {}
