import type { Provider } from '@nestjs/common';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../actuator.options.js';
import { AuditEventRepository } from './audit-event.repository.js';
import { AuditEventsEndpoint } from './audit-events.endpoint.js';
import { AuditTrail } from './audit-trail.js';
import { InMemoryAuditEventRepository } from './in-memory-audit-event.repository.js';

export const auditProviders: Provider[] = [
  AuditEventsEndpoint,
  AuditTrail,
  {
    provide: AuditEventRepository,
    inject: [ACTUATOR_SETTINGS],
    useFactory({ auditEventRepository: own }: ActuatorSettings): AuditEventRepository {
      if (!own) return new InMemoryAuditEventRepository();
      // Not the instance itself: if it is a provider, Nest would run its lifecycle hooks twice.
      return { add: (event) => own.add(event), find: (filter) => own.find(filter) };
    },
  },
];
