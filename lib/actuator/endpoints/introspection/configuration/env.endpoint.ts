import { Injectable } from '@nestjs/common';
import { Service } from '../../../../config/service.options.js';
import type { OperationCall } from '../../../actuator-exchange.js';
import { Argument, Call, Endpoint, ReadOperation, Selector } from '../../../endpoint.decorators.js';
import { Configuration, type PropertySource, variableOrigin } from './configuration.js';
import { keysMatching } from './key-pattern.js';
import { keyOf, mapLeaves, type Scalar } from './value-tree.js';

interface Property {
  readonly value: Scalar;
  readonly origin?: string;
}

/** Every setting that the app can read, as flat keys. The command line is never among them. */
@Injectable()
@Endpoint('env')
export class EnvEndpoint {
  constructor(
    private readonly configuration: Configuration,
    private readonly service: Service,
  ) {}

  @ReadOperation()
  all(@Call() call: OperationCall, @Argument('pattern', { optional: true }) pattern?: string) {
    const sources = this.read(call);
    const keys = sources.flatMap(({ properties }) => [...properties.keys()]);
    const wanted = pattern ? keysMatching(pattern, keys) : new Set(keys);
    return {
      ...this.profiles(),
      propertySources: sources.map(({ name, properties }) => ({
        name,
        properties: Object.fromEntries([...properties].filter(([key]) => wanted.has(key))),
      })),
    };
  }

  @ReadOperation()
  one(@Call() call: OperationCall, @Selector('toMatch') key: string) {
    const propertySources = this.read(call).map(({ name, properties }) => ({
      name,
      property: properties.get(key),
    }));
    const winner = propertySources.find(({ property }) => property);
    if (!winner?.property) return undefined;
    const property = { source: winner.name, value: winner.property.value };
    return { property, ...this.profiles(), propertySources };
  }

  private profiles() {
    const { environment } = this.service;
    return { activeProfiles: environment ? [environment] : [], defaultProfiles: [] };
  }

  /** Highest precedence first. */
  private read(call: OperationCall) {
    const sanitize = this.configuration.sanitizerFor('env', call);
    const sources = [
      ...this.configuration.nestConfig(),
      ...processSources(),
      this.configuration.options(),
    ];
    return sources.map(({ name, prefix, values, originOf }) => {
      const properties = new Map<string, Property>();
      mapLeaves(values, prefix, (value, path) =>
        properties.set(keyOf(path), { value: sanitize(value, path), origin: originOf?.(path) }),
      );
      return { name, properties };
    });
  }
}

function processSources(): PropertySource[] {
  const { pid, versions, platform, arch } = process;
  return [
    {
      name: 'systemProperties',
      prefix: [],
      // Spring Boot Admin asks for `PID`.
      values: { PID: String(pid), node: { version: versions.node }, os: { name: platform, arch } },
    },
    {
      name: 'systemEnvironment',
      prefix: [],
      values: { ...process.env },
      originOf: ([name]) => variableOrigin(name),
    },
  ];
}
