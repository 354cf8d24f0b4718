import { Module } from '@nestjs/common';
import { ObservabilityModule } from 'nestjs-actuator';
import { InventoryController } from './inventory.controller.js';
import { InventoryService } from './inventory.service.js';
import { observability } from './observability.config.js';

@Module({
  imports: [ObservabilityModule.forRoot(observability)],
  controllers: [InventoryController],
  providers: [InventoryService],
})
export class InventoryModule {}
