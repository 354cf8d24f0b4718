export {
  addLogFields,
  type ContextValues,
  currentCorrelationId,
  currentTraceId,
  runInContext,
} from './ambient.js';
export { getBaggage, withBaggage } from './baggage.js';
export type { CorrelationOptions } from './correlation.options.js';
