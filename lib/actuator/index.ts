export type { AccessLevel } from './access/access.options.js';
export {
  allowAnyone,
  type AuthorizationRequest,
  type Authorizer,
  basicAuth,
  bearerToken,
} from './access/authorizers.js';
export { ActuatorController } from './actuator.controller.js';
export type { ActuatorOptions } from './actuator.options.js';
export type { AdminOptions } from './admin/admin.options.js';
export {
  type AuditEvent,
  type AuditEventFilter,
  AuditEventRepository,
} from './audit/audit-event.repository.js';
export type { PeerOptions, TracesOptions } from './console/console.options.js';
export { EndpointResponse, type EndpointResponseOptions } from './endpoint-response.js';
export {
  Argument,
  type ArgumentOptions,
  DeleteOperation,
  Endpoint,
  type OperationOptions,
  ReadOperation,
  Selector,
  type SelectorOptions,
  WriteOperation,
} from './endpoint.decorators.js';
export * from './endpoints/info/index.js';
