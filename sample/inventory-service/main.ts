import { NestFactory } from '@nestjs/core';
import { InventoryModule } from './inventory.module.js';

const app = await NestFactory.create(InventoryModule);
app.setGlobalPrefix('api');
app.enableShutdownHooks();
await app.listen(process.env.INVENTORY_PORT || 8082, '127.0.0.1');
