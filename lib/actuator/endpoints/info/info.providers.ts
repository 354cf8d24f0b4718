import type { Provider } from '@nestjs/common';
import { GitInfo } from './git-info.js';
import { InfoEndpoint } from './info.endpoint.js';

export const infoProviders: Provider[] = [GitInfo, InfoEndpoint];
