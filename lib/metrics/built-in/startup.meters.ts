import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { MeterRegistry } from '../meter-registry.js';

/** How long the process took to boot the app, and to open its port. */
@Injectable()
export class StartupMeters implements OnApplicationBootstrap {
  constructor(
    private readonly meters: MeterRegistry,
    private readonly host: HttpAdapterHost,
  ) {}

  onApplicationBootstrap(): void {
    const ready = () => this.mark('application.ready.time', 'Time until the app took requests');
    this.mark('application.started.time', 'Time until the app was initialised');
    if (this.host.httpAdapter) this.host.listen$.subscribe(ready);
    else ready();
  }

  private mark(name: string, description: string): void {
    this.meters.gauge(name, { description, baseUnit: 'seconds' }).set(process.uptime());
  }
}
