import type { Provider } from '@nestjs/common';
import { InfoEndpoint } from './info.endpoint.js';

export const infoProviders: Provider[] = [InfoEndpoint];
