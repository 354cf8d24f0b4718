import { NestFactory } from '@nestjs/core';
import { OrderModule } from './order.module.js';

const app = await NestFactory.create(OrderModule);
app.setGlobalPrefix('api');
app.enableShutdownHooks();
await app.listen(process.env.ORDER_PORT || 8081, '127.0.0.1');
