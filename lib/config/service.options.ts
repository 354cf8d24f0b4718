import * as v from 'valibot';
import { findAppManifest } from './app-manifest.js';
import { readVariable, variable } from './environment.js';
import { type EntriesOf, section, text } from './schema.js';

/** How the service names itself in logs, meters, spans and `info`. */
export interface ServiceOptions {
  /** Default: the name in the app's package.json, else `application`. */
  name?: string;
  /** Default: the version in the app's package.json. */
  version?: string;
  /** Default: `NODE_ENV`. */
  environment?: string;
}

/** The resolved {@link ServiceOptions}. Each app has one instance, which also stands for the app. */
export class Service {
  readonly name: string;
  readonly version: string | undefined;
  readonly environment: string | undefined;

  constructor(options: ServiceOptions) {
    const manifest = findAppManifest();
    this.name = options.name ?? manifest?.name ?? 'application';
    this.version = options.version ?? manifest?.version;
    this.environment = options.environment ?? readVariable(process.env, 'NODE_ENV');
  }
}

export const serviceSchema = v.pipe(
  section({
    name: v.optional(text),
    version: v.optional(text),
    environment: v.optional(text),
  } satisfies EntriesOf<ServiceOptions>),
  v.transform((options) => new Service(options)),
);

export const serviceVariables = [
  variable('SPRING_APPLICATION_NAME', 'service.name'),
  variable('OTEL_SERVICE_NAME', 'service.name'),
];
