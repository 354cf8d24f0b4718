import type { Provider } from '@nestjs/common';
import { ConditionsEndpoint } from './conditions/conditions.endpoint.js';
import { ConfigpropsEndpoint } from './configuration/configprops.endpoint.js';
import { Configuration } from './configuration/configuration.js';
import { EnvEndpoint } from './configuration/env.endpoint.js';
import { BeansEndpoint } from './container/beans.endpoint.js';
import { CachesEndpoint } from './container/caches.endpoint.js';
import { MappingsEndpoint } from './container/mappings.endpoint.js';
import { StartupEndpoint } from './container/startup.endpoint.js';
import { HeapdumpEndpoint } from './dumps/heapdump.endpoint.js';
import { ThreaddumpEndpoint } from './dumps/threaddump.endpoint.js';
import { HttpexchangesEndpoint } from './exchanges/httpexchanges.endpoint.js';
import { SbomEndpoint } from './sbom/sbom.endpoint.js';

export const introspectionProviders: Provider[] = [
  BeansEndpoint,
  CachesEndpoint,
  ConditionsEndpoint,
  ConfigpropsEndpoint,
  Configuration,
  EnvEndpoint,
  HeapdumpEndpoint,
  HttpexchangesEndpoint,
  MappingsEndpoint,
  SbomEndpoint,
  StartupEndpoint,
  ThreaddumpEndpoint,
];
