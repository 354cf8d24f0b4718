export { ActuatorController } from './actuator.controller.js';
export type { ActuatorOptions } from './actuator.options.js';
export * from './endpoints/info/index.js';
