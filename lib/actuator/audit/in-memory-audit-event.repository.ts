import {
  type AuditEvent,
  type AuditEventFilter,
  AuditEventRepository,
} from './audit-event.repository.js';

const CAPACITY = 1000;

/** The latest events, for as long as the process lives. */
export class InMemoryAuditEventRepository extends AuditEventRepository {
  private readonly events: AuditEvent[] = [];

  add(event: AuditEvent): void {
    if (this.events.push(event) > CAPACITY) this.events.shift();
  }

  find({ principal, type, after }: AuditEventFilter): AuditEvent[] {
    return this.events.filter(
      (event) =>
        (principal === undefined || event.principal === principal) &&
        (type === undefined || event.type === type) &&
        (after === undefined || event.timestamp > after),
    );
  }
}
