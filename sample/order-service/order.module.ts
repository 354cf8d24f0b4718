import { Module } from '@nestjs/common';
import { ObservabilityModule } from 'nestjs-actuator';
import { InventoryClient } from './inventory.client.js';
import { OrderController } from './order.controller.js';
import { eventsClient, OrderEvents } from './order.events.js';
import { OrderService } from './order.service.js';
import { observability } from './observability.config.js';

@Module({
  imports: [ObservabilityModule.forRoot(observability), eventsClient],
  controllers: [OrderController],
  providers: [OrderService, InventoryClient, OrderEvents],
})
export class OrderModule {}
