import { Body, Controller, Post, ValidationPipe } from '@nestjs/common';
import { OrderDto } from './order.dto.js';
import { OrderService } from './order.service.js';

@Controller('order')
export class OrderController {
  constructor(private readonly orders: OrderService) {}

  @Post()
  place(@Body(ValidationPipe) order: OrderDto) {
    return this.orders.place(order);
  }
}
