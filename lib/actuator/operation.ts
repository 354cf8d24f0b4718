import { BadRequestException } from '@nestjs/common';
import { isPlainObject } from '../config/schema.js';
import type { DecoratedMethod } from '../context/decorated-methods.js';
import type { OperationCall } from './actuator-exchange.js';
import {
  type OperationMetadata,
  type ParameterMetadata,
  PARAMETERS,
} from './endpoint.decorators.js';
import { JSON_TYPES } from './media-types.js';

/** One method of an endpoint, with the path it answers at. */
export class Operation {
  readonly method: OperationMetadata['method'];
  readonly produces: readonly string[];
  /** Below the base path, such as `/metrics/{requiredMetricName}`. */
  readonly template: string;
  /** Its key on the discovery page, such as `metrics-requiredMetricName`. */
  readonly link: string;

  private readonly literals: readonly string[];
  private readonly parameters: readonly ParameterMetadata[];
  private readonly types: readonly unknown[];
  private readonly selectors: readonly Extract<ParameterMetadata, { from: 'path' }>[];

  constructor(
    readonly endpointId: string,
    private readonly source: DecoratedMethod<OperationMetadata>,
  ) {
    const { instance, name, metadata } = source;
    this.method = metadata.method;
    this.produces = metadata.produces ?? JSON_TYPES;
    this.parameters = (Reflect.getMetadata(PARAMETERS, instance, name) ??
      []) as ParameterMetadata[];
    this.types = (Reflect.getMetadata('design:paramtypes', instance, name) ?? []) as unknown[];
    this.selectors = this.parameters.filter((parameter) => parameter.from === 'path');
    this.literals = [endpointId, ...(metadata.path ?? '').split('/').filter(Boolean)];

    const variables = this.selectors.map((s) => (s.catchAll ? `{*${s.name}}` : `{${s.name}}`));
    this.template = `/${[...this.literals, ...variables].join('/')}`;
    this.link = [...this.literals, ...this.selectors.map((selector) => selector.name)].join('-');
  }

  matches(segments: readonly string[]): boolean {
    const length = this.literals.length + this.selectors.length;
    const fits = this.selectors.at(-1)?.catchAll
      ? segments.length >= length
      : segments.length === length;
    return fits && this.literals.every((literal, index) => literal === segments[index]);
  }

  invoke(segments: readonly string[], call: OperationCall): unknown {
    const selected = segments.slice(this.literals.length);
    const args = this.parameters.map((parameter, index) => {
      if (parameter.from === 'call') return call;
      if (parameter.from === 'path') return parameter.catchAll ? selected : selected.shift();
      const value = argumentOf(call, parameter.name, this.types[index] === Array);
      if (value !== undefined || parameter.optional) return value;
      throw new BadRequestException(`Missing parameter "${parameter.name}"`);
    });
    return this.source.call(...args);
  }
}

function argumentOf({ request }: OperationCall, name: string, isList: boolean): unknown {
  const values = request.query.getAll(name);
  if (values.length === 0) {
    return isPlainObject(request.body) ? (request.body[name] ?? undefined) : undefined;
  }
  if (!isList) return values[0];
  // Spring splits a single value at commas, and takes repeated values whole.
  return values.length === 1 ? values[0]?.split(',') : values;
}
