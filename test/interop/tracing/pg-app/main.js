// `pg` is loaded before any of the app's code can make an instrumentation, as in a real app.
import pg from 'pg';
import 'reflect-metadata';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg';
import { ObservabilityModule } from '../../../../dist/index.js';

const pool = new pg.Pool();

class AppController {
  async answer() {
    return (await pool.query('SELECT $1::int AS answer', [42])).rows[0];
  }
}
const { prototype } = AppController;
Get(['answer', 'quiet'])(prototype, 'answer', Object.getOwnPropertyDescriptor(prototype, 'answer'));
Controller()(AppController);

const requestHook = (span) => span.setAttribute('configured', true);
const instrumentations = process.env.CONFIGURE ? [new PgInstrumentation({ requestHook })] : [];
const options = { ignorePaths: ['/quiet'], tracing: { instrumentations } };

class AppModule {}
Module({ imports: [ObservabilityModule.forRoot(options)], controllers: [AppController] })(
  AppModule,
);

const app = await NestFactory.create(AppModule);
await app.enableShutdownHooks().listen(0, '127.0.0.1');
console.log(JSON.stringify({ url: await app.getUrl() }));
