import {
  asFlag,
  asList,
  asNumber,
  type EnvironmentBinding,
  readVariable,
} from '../config/environment.js';

/**
 * Binds a Spring setting, written with `-` between words and `*` for a name of the user's, which
 * fills the `*` of the option's path. Spring accepts `SHOWDETAILS` and `SHOW_DETAILS` alike.
 */
function setting(
  name: string,
  path: string,
  convert: (text: string) => unknown = String,
): EnvironmentBinding {
  const pattern = new RegExp(`^MANAGEMENT_${name.replaceAll('-', '_?').replaceAll('*', '(.+)')}$`);
  return (environment) =>
    Object.keys(environment).flatMap((variable) => {
      const names = pattern.exec(variable)?.slice(1);
      const text = names && readVariable(environment, variable);
      if (!names || text === undefined) return [];
      const keys = path.split('.').map((key) => (key === '*' ? names.shift()!.toLowerCase() : key));
      return [{ variable, path: keys, value: convert(text) }];
    });
}

/** What the root and each group have in common. */
const viewSettings = (name: string, path: string) => [
  setting(`${name}_SHOW-DETAILS`, `${path}.showDetails`),
  setting(`${name}_SHOW-COMPONENTS`, `${path}.showComponents`),
  setting(`${name}_STATUS_ORDER`, `${path}.status.order`, asList),
  setting(`${name}_STATUS_HTTP-MAPPING_*`, `${path}.status.httpMapping.*`, asNumber),
];

export const healthVariables = [
  ...viewSettings('ENDPOINT_HEALTH', 'health'),
  ...viewSettings('ENDPOINT_HEALTH_GROUP_*', 'health.groups.*'),
  setting('ENDPOINT_HEALTH_GROUP_*_INCLUDE', 'health.groups.*.include', asList),
  setting('ENDPOINT_HEALTH_GROUP_*_EXCLUDE', 'health.groups.*.exclude', asList),
  setting('ENDPOINT_HEALTH_GROUP_*_ADDITIONAL-PATH', 'health.groups.*.additionalPath'),
  setting('ENDPOINT_HEALTH_VALIDATE-GROUP-MEMBERSHIP', 'health.validateGroupMembership', asFlag),
  setting('ENDPOINT_HEALTH_PROBES_ENABLED', 'health.probes.enabled', asFlag),
  setting(
    'ENDPOINT_HEALTH_PROBES_ADD-ADDITIONAL-PATHS',
    'health.probes.addAdditionalPaths',
    asFlag,
  ),
  setting('HEALTH_*_ENABLED', 'health.indicators.*', asFlag),
  setting('HEALTH_DISK-SPACE_PATH', 'health.diskSpace.path'),
  setting('HEALTH_DISK-SPACE_THRESHOLD', 'health.diskSpace.threshold'),
  setting('HEALTH_SSL_CERTIFICATE-VALIDITY-WARNING-THRESHOLD', 'health.ssl.warningThreshold'),
];
