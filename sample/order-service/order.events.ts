import { Inject, Injectable } from '@nestjs/common';
import { ClientProxy, ClientsModule, Transport } from '@nestjs/microservices';

const EVENTS_CLIENT = Symbol('events client');

export const eventsClient = ClientsModule.register([
  {
    name: EVENTS_CLIENT,
    transport: Transport.TCP,
    options: { host: '127.0.0.1', port: Number(process.env.INVENTORY_EVENTS_PORT || 8092) },
  },
]);

@Injectable()
export class OrderEvents {
  constructor(@Inject(EVENTS_CLIENT) private readonly client: ClientProxy) {}

  /** Nobody waits for the event: an order stands whether or not it arrives. */
  placed(orderId: string, productId: string, quantity: number): void {
    this.client.emit('order.placed', { orderId, productId, quantity });
  }
}
