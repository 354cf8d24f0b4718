import { asFlag, asList, asNumber, variable } from '../config/environment.js';

/** What the root and each group have in common. */
const viewSettings = (name: string, path: string) => [
  variable(`MANAGEMENT_${name}_SHOW-DETAILS`, `${path}.showDetails`),
  variable(`MANAGEMENT_${name}_SHOW-COMPONENTS`, `${path}.showComponents`),
  variable(`MANAGEMENT_${name}_STATUS_ORDER`, `${path}.status.order`, asList),
  variable(`MANAGEMENT_${name}_STATUS_HTTP-MAPPING_*`, `${path}.status.httpMapping.*`, asNumber),
];

export const healthVariables = [
  ...viewSettings('ENDPOINT_HEALTH', 'health'),
  ...viewSettings('ENDPOINT_HEALTH_GROUP_*', 'health.groups.*'),
  variable('MANAGEMENT_ENDPOINT_HEALTH_GROUP_*_INCLUDE', 'health.groups.*.include', asList),
  variable('MANAGEMENT_ENDPOINT_HEALTH_GROUP_*_EXCLUDE', 'health.groups.*.exclude', asList),
  variable('MANAGEMENT_ENDPOINT_HEALTH_GROUP_*_ADDITIONAL-PATH', 'health.groups.*.additionalPath'),
  variable(
    'MANAGEMENT_ENDPOINT_HEALTH_VALIDATE-GROUP-MEMBERSHIP',
    'health.validateGroupMembership',
    asFlag,
  ),
  variable('MANAGEMENT_ENDPOINT_HEALTH_PROBES_ENABLED', 'health.probes.enabled', asFlag),
  variable(
    'MANAGEMENT_ENDPOINT_HEALTH_PROBES_ADD-ADDITIONAL-PATHS',
    'health.probes.addAdditionalPaths',
    asFlag,
  ),
  variable('MANAGEMENT_HEALTH_*_ENABLED', 'health.indicators.*', asFlag),
  variable('MANAGEMENT_HEALTH_DISK-SPACE_PATH', 'health.diskSpace.path'),
  variable('MANAGEMENT_HEALTH_DISK-SPACE_THRESHOLD', 'health.diskSpace.threshold'),
  variable(
    'MANAGEMENT_HEALTH_SSL_CERTIFICATE-VALIDITY-WARNING-THRESHOLD',
    'health.ssl.warningThreshold',
  ),
];
