import type { ObservabilityOptions } from 'nestjs-actuator';
import { INVENTORY_URL } from './inventory.client.js';

export const observability: ObservabilityOptions = {
  service: { name: 'order-service' },
  health: {
    downstream: { inventory: `${INVENTORY_URL}/actuator/health` },
    showDetails: 'always',
  },
};
