import { Module } from '@nestjs/common';
import { ScheduleModule } from '@nestjs/schedule';
import { ObservabilityModule } from 'nestjs-actuator';
import { InventoryController } from './inventory.controller.js';
import { InventoryService } from './inventory.service.js';
import { observability } from './observability.config.js';
import { SalesController } from './sales.controller.js';
import { SalesReport } from './sales.report.js';

@Module({
  imports: [ObservabilityModule.forRoot(observability), ScheduleModule.forRoot()],
  controllers: [InventoryController, SalesController],
  providers: [InventoryService, SalesReport],
})
export class InventoryModule {}
