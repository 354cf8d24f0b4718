import { Injectable, type OnModuleInit } from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import { MeterStore } from '../../metrics/meter-store.js';

type Declare = (store: MeterStore) => void;

const byClass = new WeakMap<object, Declare[]>();

/** Has the function called at the boot of each app that has this class as a provider or controller. */
export function declareAtBoot(owner: object, declare: Declare): void {
  byClass.set(owner, [...(byClass.get(owner) ?? []), declare]);
}

/** Publishes the decorators' meters at zero, as `rate()` misses the step by which a series appears. */
@Injectable()
export class DeclaredMeters implements OnModuleInit {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly store: MeterStore,
  ) {}

  onModuleInit(): void {
    for (const wrapper of [...this.discovery.getProviders(), ...this.discovery.getControllers()]) {
      const instance: unknown = wrapper.instance;
      // A factory's class is known only from what it made. Its prototype is safe to ask, even for a proxy.
      const prototype = instance ? (Object.getPrototypeOf(instance) as object | null) : null;
      let owner: unknown = prototype?.constructor ?? wrapper.metatype;
      for (; typeof owner === 'function'; owner = Object.getPrototypeOf(owner)) {
        for (const declare of byClass.get(owner) ?? []) declare(this.store);
      }
    }
  }
}
