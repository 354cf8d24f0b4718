import type { ObservabilityOptions } from 'nestjs-actuator';

export const observability: ObservabilityOptions = {
  service: { name: 'inventory-service' },
  health: { showDetails: 'always' },
};
