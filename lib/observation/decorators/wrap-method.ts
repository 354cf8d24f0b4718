import { type Tracker, trackCall } from '../../context/track-call.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** The decorated method, under the names of Micrometer's tags. */
export interface MethodSite {
  readonly class: string;
  readonly method: string;
}

/** Given a call's arguments, says how to track it; `undefined` when no app is running. */
export type CallTracking = (args: unknown[]) => (() => Tracker) | undefined;

/** Builds a decorator that tracks a method's calls and changes nothing else about it. */
export function trackingDecorator(prepare: (site: MethodSite) => CallTracking): MethodDecorator {
  return (target, key, descriptor: PropertyDescriptor) => {
    const original = descriptor.value as Method;
    const owner = typeof target === 'function' ? target : target.constructor;
    const tracking = prepare({ class: owner.name, method: String(key) });

    const wrapper: Method = function (...args) {
      const begin = tracking(args);
      if (!begin) return original.apply(this, args);
      return trackCall(() => original.apply(this, args), begin);
    };
    Object.defineProperty(wrapper, 'name', { value: original.name });
    Object.defineProperty(wrapper, 'length', { value: original.length });
    // Nest keeps routes, roles and schedules on the function itself.
    for (const metadataKey of Reflect.getOwnMetadataKeys(original)) {
      Reflect.defineMetadata(metadataKey, Reflect.getOwnMetadata(metadataKey, original), wrapper);
    }
    descriptor.value = wrapper;
  };
}
