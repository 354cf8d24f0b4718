import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { Service } from '../../../../config/service.options.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../../../actuator.options.js';
import { EndpointRegistry } from '../../../endpoint-registry.js';
import { Endpoint, ReadOperation } from '../../../endpoint.decorators.js';
import { controllerRoutes, type Route } from './controller-routes.js';
import { inContext } from './wrappers.js';

/** The HTTP routes of the app's controllers and of the actuator. */
@Injectable()
@Endpoint('mappings')
export class MappingsEndpoint {
  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
    private readonly host: HttpAdapterHost,
    private readonly registry: EndpointRegistry,
    private readonly service: Service,
  ) {}

  @ReadOperation()
  mappings() {
    const own = this.host.httpAdapter ? controllerRoutes(this.modules, this.config) : [];
    const operations = this.registry.operations.map(({ name, method, template, produces }) => ({
      className: name.slice(0, name.indexOf('.')),
      methodName: name.slice(name.indexOf('.') + 1),
      methods: [method],
      patterns: [this.settings.basePath + template],
      produces,
    }));
    const dispatcherServlet = [...own, ...operations].map(describe);
    return inContext(this.service, {
      mappings: { dispatcherServlets: { dispatcherServlet }, servletFilters: [], servlets: [] },
    });
  }
}

function describe({
  className,
  methodName,
  methods,
  patterns,
  headers = [],
  produces = [],
}: Route) {
  return {
    handler: `${className}#${methodName}`,
    predicate: `{${[...methods, `[${patterns.join(' || ')}]`].join(' ')}}`,
    details: {
      handlerMethod: { className, name: methodName },
      requestMappingConditions: {
        patterns,
        methods,
        consumes: [],
        produces: produces.map((mediaType) => ({ mediaType, negated: false })),
        params: [],
        headers: headers.map((header) => ({ ...header, negated: false })),
      },
    },
  };
}
