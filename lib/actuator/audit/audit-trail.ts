import { Injectable } from '@nestjs/common';
import { attempt } from '../../context/failures.js';
import type { ActuatorRequest } from '../actuator-exchange.js';
import type { Target } from '../operation.js';
import { AuditEventRepository } from './audit-event.repository.js';

const MAX_PATH_LENGTH = 256;

/** Records refusals and writes. Never the query, headers or body, which may hold secrets. */
@Injectable()
export class AuditTrail {
  constructor(private readonly repository: AuditEventRepository) {}

  refused(request: ActuatorRequest, target: Target, principal: string, status: number): void {
    this.record('AUTHORIZATION_FAILURE', request, target, principal, status);
  }

  wrote(request: ActuatorRequest, target: Target, principal: string, status: number): void {
    const type = status < 400 ? 'ACTUATOR_WRITE_SUCCESS' : 'ACTUATOR_WRITE_FAILURE';
    this.record(type, request, target, principal, status);
  }

  private record(
    type: string,
    { method, path, remoteAddress }: ActuatorRequest,
    { endpointId }: Target,
    principal: string,
    status: number,
  ): void {
    const data = {
      endpoint: endpointId,
      method,
      path: path.slice(0, MAX_PATH_LENGTH),
      status,
      details: { remoteAddress },
    };
    void attempt('AuditEventRepository.add', () =>
      this.repository.add({ timestamp: new Date(), principal, type, data }),
    );
  }
}
