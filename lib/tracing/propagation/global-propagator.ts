import { propagation, type TextMapPropagator } from '@opentelemetry/api';
import { AppLocal } from '../../context/app-local.js';
import { SharedResource } from '../../context/shared-resource.js';
import { isUntraced } from '../../context/untraced.js';
import type { Propagator } from './propagator.js';

export const propagators = new AppLocal<Propagator>();

const router: TextMapPropagator = {
  fields: () => [...(propagators.current()?.fields ?? [])],

  inject(source, carrier, setter) {
    if (isUntraced(source)) return;
    // In lower case, as `fields` lists them and `extract` asks for them.
    const write = (name: string, value: string) => setter.set(carrier, name.toLowerCase(), value);
    propagators.current(source)?.inject(source, write);
  },

  extract(parent, carrier, getter) {
    const propagator = propagators.current(parent);
    if (!propagator) return parent;
    const headers = propagator.fields.map((name) => [name, getter.get(carrier, name)] as const);
    return propagator.extract(parent, Object.fromEntries(headers));
  },
};

/** Gives stock instrumentations and `propagation.inject` our formats, unless the app has its own. */
export const globalPropagator = new SharedResource(() => {
  const installed = propagation.fields().length === 0 && propagation.setGlobalPropagator(router);
  return () => {
    if (installed) propagation.disable();
  };
});
