import { ExceptionsHandler } from '@nestjs/core/exceptions/exceptions-handler.js';
import { SharedResource } from '../../context/shared-resource.js';
import { observedRequestOf } from './observed-request.js';

/**
 * Shows the observation what a guard or middleware threw. Interceptors never see those errors,
 * and a filter of ours would compete with the app's own, so this looks on as Nest picks one.
 */
export const thrownErrorTap = new SharedResource(() => {
  const { prototype } = ExceptionsHandler;
  // oxlint-disable-next-line typescript/unbound-method -- called with its `this` below
  const original = prototype.next;
  const tap: typeof original = function (this: ExceptionsHandler, error, host) {
    const observation = observedRequestOf(host.getArgByIndex(0))?.observation;
    if (observation) observation.error ??= error;
    original.call(this, error, host);
  };
  prototype.next = tap;
  return () => {
    if (prototype.next === tap) prototype.next = original;
  };
});
