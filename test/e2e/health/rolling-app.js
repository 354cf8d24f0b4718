// An app whose own module closes a "database" at shutdown, as real ones do.
import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ObservabilityModule } from 'nestjs-actuator';

const { adapter, port, managementPort, return503OnClosing } = JSON.parse(process.argv[2]);
const database = { open: true, onModuleDestroy: () => (database.open = false) };

class WorkController {
  async work() {
    if (!database.open) throw new Error('The database is closed');
    await sleep(20);
    return 'done';
  }

  /** Still under way when the server stops listening. */
  async slow() {
    console.log('slow request accepted');
    while (app.getHttpServer().listening) await sleep(20);
    return 'done';
  }
}
Controller()(WorkController);
for (const name of ['work', 'slow']) {
  const { prototype } = WorkController;
  Get(name)(prototype, name, Object.getOwnPropertyDescriptor(prototype, name));
}

class AppModule {}
Module({
  imports: [
    ObservabilityModule.forRoot({
      health: { shutdownDelay: '4s' },
      actuator: managementPort ? { port: managementPort, host: '127.0.0.1' } : {},
    }),
  ],
  controllers: [WorkController],
  providers: [{ provide: 'database', useValue: database }],
})(AppModule);

const platform = await import(`@nestjs/platform-${adapter}`);
const Adapter = platform.ExpressAdapter ?? platform.FastifyAdapter ?? platform.NodeAdapter;
const app = await NestFactory.create(AppModule, new Adapter(), { return503OnClosing });
await app.enableShutdownHooks().listen(port, '127.0.0.1');
