import * as v from 'valibot';
import { asList, variable } from '../config/environment.js';
import { type EntriesOf, list, section, text } from '../config/schema.js';
import {
  consoleEntries,
  type ConsoleOptions,
  consoleVariables,
} from './console/console.options.js';
import {
  introspectionEntries,
  type IntrospectionOptions,
  introspectionVariables,
} from './endpoints/introspection/introspection.options.js';
import { type InfoOptions, infoSchema, infoVariables } from './endpoints/info/info.options.js';

/** Where the actuator is, and what it serves. */
export interface ActuatorOptions extends IntrospectionOptions, ConsoleOptions {
  /** Outside the app's global prefix and versioning. Default: `/actuator`. */
  basePath?: string;
  /** Which endpoints are served. */
  exposure?: {
    /** Default: `['health', 'info', 'metrics', 'prometheus']`. */
    include?: '*' | string[];
    /** Beats `include`. */
    exclude?: '*' | string[];
  };
  /** What `/actuator/info` shows. */
  info?: InfoOptions;
}

const endpointIds = v.pipe(
  v.union([v.literal('*'), list(text)], "'*' or a list of endpoint ids"),
  v.transform((ids) => [ids].flat()),
);

export const actuatorSchema = section({
  basePath: v.optional(
    v.pipe(
      text,
      v.regex(/^(\/[\w.~-]+)+\/?$/, "a path such as '/actuator'"),
      v.transform((path) => path.replace(/\/$/, '')),
    ),
    '/actuator',
  ),
  exposure: section({
    include: v.optional(endpointIds, ['health', 'info', 'metrics', 'prometheus']),
    exclude: v.optional(endpointIds, []),
  }),
  info: infoSchema,
  ...introspectionEntries,
  ...consoleEntries,
} satisfies EntriesOf<ActuatorOptions>);

export const actuatorVariables = [
  variable('MANAGEMENT_ENDPOINTS_WEB_BASEPATH', 'actuator.basePath'),
  variable('MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_INCLUDE', 'actuator.exposure.include', asList),
  variable('MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_EXCLUDE', 'actuator.exposure.exclude', asList),
  ...infoVariables,
  ...introspectionVariables,
  ...consoleVariables,
];

export type ActuatorSettings = v.InferOutput<typeof actuatorSchema>;
export const ACTUATOR_SETTINGS = Symbol('actuator settings');

/** Tells the actuator's paths from the app's own. */
export function actuatorPathMatcher({ basePath }: ActuatorSettings): (path: string) => boolean {
  const prefix = `${basePath}/`;
  return (path) => path === basePath || path.startsWith(prefix);
}
