import type { Provider, Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { reportFailure } from '../context/failures.js';
import { Losses } from '../context/losses.js';
import { Shutdown } from '../context/shutdown.js';
import { ScheduledTasks } from '../observation/scheduled-tasks.js';
import { AppClasses } from './work/app-classes.js';
import { Inbound } from './work/inbound.js';
import { Outbound } from './work/outbound.js';
import { Patches } from './work/patches.js';
import type { Toolkit } from './work/toolkit.js';

interface Integration {
  readonly name: string;
  readonly isUsed: (classes: AppClasses) => boolean | Promise<boolean>;
  readonly load: () => Promise<{ instrument: (toolkit: Toolkit) => unknown }>;
}

const anyClass = (test: (type: Type) => boolean) => (classes: AppClasses) => !!classes.find(test);

const INTEGRATIONS: Integration[] = [
  {
    name: '@nestjs/microservices',
    // A client may be made anywhere, so the container cannot tell. Nest's HTTP and microservice
    // apps load this package themselves wherever it is installed.
    async isUsed() {
      try {
        return Boolean(await import('@nestjs/microservices'));
      } catch {
        return false;
      }
    },
    load: () => import('./microservices/microservices.instrumentation.js'),
  },
  {
    name: '@nestjs/schedule',
    isUsed: anyClass((type) => 'lookupSchedulers' in type.prototype),
    load: () => import('./integrations/schedule.instrumentation.js'),
  },
  {
    name: '@nestjs/bullmq',
    isUsed: anyClass((type) => '_flowProducerClass' in type),
    load: () => import('./integrations/bullmq.instrumentation.js'),
  },
  {
    name: '@nestjs/websockets',
    isUsed: anyClass((type) => Reflect.hasMetadata('websockets:is_gateway', type)),
    load: () => import('./integrations/websockets.instrumentation.js'),
  },
];

async function instrumentUsed(toolkit: Toolkit): Promise<void> {
  for (const { name, isUsed, load } of INTEGRATIONS) {
    try {
      if (await isUsed(toolkit.classes)) await (await load()).instrument(toolkit);
    } catch (error) {
      reportFailure(`Observing ${name}`, error);
    }
  }
}

/**
 * Loads the instrumentation of the integrations that the app uses, and no other. As a factory, it
 * is done before Nest binds any server, gateway or lifecycle hook.
 */
export const integrationsProvider: Provider = {
  provide: Symbol('Integrations'),
  inject: [ModulesContainer, Inbound, Outbound, ScheduledTasks, Losses, Shutdown],
  useFactory(
    modules: ModulesContainer,
    inbound: Inbound,
    outbound: Outbound,
    tasks: ScheduledTasks,
    losses: Losses,
    shutdown: Shutdown,
  ) {
    const classes = new AppClasses(modules);
    const patches = new Patches(shutdown);
    return instrumentUsed({ modules, classes, patches, inbound, outbound, tasks, losses });
  },
};
