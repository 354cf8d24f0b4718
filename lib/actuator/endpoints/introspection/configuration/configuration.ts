import { Inject, Injectable } from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import { ResolvedOptions } from '../../../../config/resolve-options.js';
import { isPlainObject } from '../../../../config/schema.js';
import { MASK } from '../../../../config/secrets.js';
import type { OperationCall } from '../../../actuator-exchange.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../../../actuator.options.js';
import { isSecretName, maskText } from '../masking.js';
import type { Path, Scalar } from './value-tree.js';

/** The provider in which `@nestjs/config` gathers what its `load` functions return. */
const NEST_CONFIG_TOKEN = 'CONFIGURATION_TOKEN';
/** Where its earlier versions keep a second copy of the environment. */
const NEST_CONFIG_ENVIRONMENT = '_PROCESS_ENV_VALIDATED';

/** A tree of settings from one place. */
export interface PropertySource {
  readonly name: string;
  /** What its keys begin with. */
  readonly prefix: Path;
  readonly values: Readonly<Record<string, unknown>>;
  readonly originOf?: (path: Path) => string;
}

/** Turns a value into what one caller may see of it. */
export type Sanitizer = (value: Scalar, path: Path) => Scalar;

export const variableOrigin = (name: unknown) => `System Environment Property "${String(name)}"`;

/** What `env` and `configprops` both show, and the rules by which they hide it. */
@Injectable()
export class Configuration {
  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly resolved: ResolvedOptions,
    private readonly discovery: DiscoveryService,
  ) {}

  /** The app's `@nestjs/config`, if it has one. */
  nestConfig(): PropertySource[] {
    const host = this.discovery.getProviders().find(({ token }) => token === NEST_CONFIG_TOKEN);
    if (!isPlainObject(host?.instance)) return [];
    const { [NEST_CONFIG_ENVIRONMENT]: _, ...loaded } = host.instance;
    return [{ name: 'ConfigModule', prefix: [], values: withPlainSections(loaded) }];
  }

  /** Our own options, with their defaults filled in. */
  options(): PropertySource {
    return {
      name: 'ObservabilityModule',
      prefix: ['observability'],
      values: withPlainSections(this.resolved.settings),
      originOf: (path) => this.originOfOption(path.slice(1)),
    };
  }

  sanitizerFor(endpoint: 'env' | 'configprops', { authorized }: OperationCall): Sanitizer {
    const show = this.settings[endpoint].showValues ?? this.settings.showValues;
    if (show === 'never' || (show === 'when-authorized' && !authorized)) return () => MASK;
    return (value, path) => {
      if (path.some((step) => typeof step === 'string' && isSecretName(step))) return MASK;
      return typeof value === 'string' ? maskText(value) : value;
    };
  }

  private originOfOption(path: Path): string {
    const variable = path
      .map((_, index) => this.resolved.variables.get(path.slice(0, index + 1).join('.')))
      .findLast(Boolean);
    if (variable) return variableOrigin(variable);
    // A scalar on the way is a short form, such as a URL that stands for `{ url }`.
    const given = path.reduce(
      (value, step) => (typeof value === 'object' && value ? Reflect.get(value, step) : value),
      this.resolved.given,
    );
    return given === undefined ? 'default' : 'ObservabilityModule options';
  }
}

/** A whole section may be an instance of a class, as a validated namespace often is. */
function withPlainSections(values: object): Record<string, unknown> {
  const isSection = (value: unknown): value is object =>
    Object.prototype.toString.call(value) === '[object Object]';
  return Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, isSection(value) ? { ...value } : value]),
  );
}
