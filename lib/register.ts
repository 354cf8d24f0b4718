// `node --import nestjs-actuator/register main.js` loads the stock instrumentations that the app
// depends on before the libraries that they patch. ObservabilityModule then gives them a tracer.

import { createRequire, register } from 'node:module';
import { join } from 'node:path';
import type { Instrumentation, InstrumentationBase } from '@opentelemetry/instrumentation';
import { findAppManifest } from './config/app-manifest.js';
import { asList, readVariable } from './config/environment.js';
import {
  COVERED_INSTRUMENTATIONS,
  setPreloadedInstrumentations,
} from './tracing/instrumentations.js';

const PREFIX = '@opentelemetry/instrumentation-';

const manifestPath = join(findAppManifest()?.directory ?? process.cwd(), 'package.json');
const requireFromApp = createRequire(manifestPath);

/** The variables list short names, such as `pg,ioredis`. */
function packagesIn(variable: string): string[] | undefined {
  const names = readVariable(process.env, variable);
  return names === undefined ? undefined : asList(names).map((name) => PREFIX + name);
}

function packagesInManifest(): string[] {
  if (!findAppManifest()) return [];
  const { dependencies = {} } = requireFromApp(manifestPath) as { dependencies?: object };
  return Object.keys(dependencies).filter((name) => name.startsWith(PREFIX));
}

function load(name: string): Instrumentation[] {
  try {
    const exported = Object.entries(requireFromApp(name) as Record<string, unknown>);
    const [, Class] = exported.find(([key]) => key.endsWith('Instrumentation')) ?? [];
    return [new (Class as new () => Instrumentation)()];
  } catch (error) {
    const [reason] = String(error).split('\n');
    process.emitWarning(`nestjs-actuator/register could not load ${name}: ${reason}`);
    return [];
  }
}

const disabled = packagesIn('OTEL_NODE_DISABLED_INSTRUMENTATIONS') ?? [];
const instrumentations = (packagesIn('OTEL_NODE_ENABLED_INSTRUMENTATIONS') ?? packagesInManifest())
  .filter((name) => !disabled.includes(name) && !COVERED_INSTRUMENTATIONS.has(name))
  .flatMap(load);
setPreloadedInstrumentations(instrumentations);

// `require` is hooked by now. `import` needs a loader, kept to the libraries that are patched.
const include = instrumentations.flatMap((instrumentation) =>
  ((instrumentation as Partial<InstrumentationBase>).getModuleDefinitions?.() ?? []).map(
    ({ name }) => name,
  ),
);
if (include.length > 0) {
  register('@opentelemetry/instrumentation/hook.mjs', import.meta.url, { data: { include } });
}
