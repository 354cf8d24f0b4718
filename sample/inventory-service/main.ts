import { NestFactory } from '@nestjs/core';
import { Transport } from '@nestjs/microservices';
import { InventoryModule } from './inventory.module.js';

const app = await NestFactory.create(InventoryModule);
app.setGlobalPrefix('api');
app.enableShutdownHooks();
app.connectMicroservice({
  transport: Transport.TCP,
  options: { host: '127.0.0.1', port: Number(process.env.INVENTORY_EVENTS_PORT || 8092) },
});
await app.startAllMicroservices();
await app.listen(process.env.INVENTORY_PORT || 8082, '127.0.0.1');
