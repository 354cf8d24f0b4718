import { setTimeout as delay } from 'node:timers/promises';
import { type Cache, CACHE_MANAGER, CacheModule } from '@nestjs/cache-manager';
import {
  Controller,
  Get,
  Inject,
  Injectable,
  Module,
  Post,
  Scope,
  Version,
  VersioningType,
} from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { Keyv } from 'keyv';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { TARGETS } from '../support/actuator.js';
import { contextOf, inspectApp, type InspectedApp } from './inspect.js';

@Injectable({ scope: Scope.REQUEST })
class Basket {}

@Injectable({ scope: Scope.TRANSIENT })
class Stopwatch {}

@Injectable()
class Stock {
  @Inject(Stopwatch) stopwatch!: Stopwatch;
  constructor(
    @Inject(CACHE_MANAGER) readonly cache: Cache,
    @Inject('POOL') readonly pool: unknown,
  ) {}
}

@Controller({ path: 'orders', version: '1' })
class OrderController {
  constructor(readonly basket: Basket) {}

  @Get([':id', 'by-id/:id'])
  one() {
    return {};
  }

  @Post()
  @Version('2')
  place() {
    return {};
  }
}

@Module({
  imports: [
    CacheModule.registerAsync({
      useFactory: () => ({
        stores: [new Keyv({ namespace: 'prices' }), new Keyv({ namespace: 'stock' })],
      }),
    }),
  ],
  controllers: [OrderController],
  providers: [
    Basket,
    Stock,
    Stopwatch,
    { provide: 'WAREHOUSE', useExisting: Stock },
    { provide: 'POOL', useFactory: () => delay(40, new Map()) },
  ],
})
class ShopModule {
  onModuleInit = () => delay(40);
}

@Injectable()
class Reports {
  constructor(@Inject(CACHE_MANAGER) readonly cache: Cache) {}
}

@Module({
  imports: [
    CacheModule.registerAsync({
      useFactory: () => ({ stores: [new Keyv({ namespace: 'prices' })] }),
    }),
  ],
  providers: [Reports],
})
class ReportModule {}

const seconds = (duration: string) => Number(/^PT([\d.]+)S$/.exec(duration)![1]);
const routesOf = async (app: InspectedApp) =>
  contextOf(await app.read('/mappings')).mappings.dispatcherServlets.dispatcherServlet as any[];

describe.each(TARGETS)('the container on %s', (target) => {
  let app: InspectedApp;
  beforeAll(async () => {
    app = await inspectApp(target, {
      imports: [
        ShopModule,
        ReportModule,
        RouterModule.register([{ path: 'shop', module: ShopModule }]),
      ],
      configure: (nest) => nest.setGlobalPrefix('api').enableVersioning(),
    });
  });
  afterAll(() => app.close());

  it('lists beans with scopes, aliases and dependencies', async () => {
    const { beans } = contextOf(await app.read('/beans'));
    expect(beans.Stock).toEqual({
      aliases: ['WAREHOUSE'],
      scope: 'singleton',
      type: 'Stock',
      resource: 'ShopModule',
      dependencies: ['CACHE_MANAGER', 'POOL', 'Stopwatch'],
    });
    expect(beans.Reports.dependencies).toEqual(['CACHE_MANAGER#2']);
    expect(beans.POOL.type).toBe('Map');
    expect(beans.Stopwatch.scope).toBe('prototype');
    expect(beans.OrderController).toMatchObject({ scope: 'request', dependencies: ['Basket'] });
  });

  it('lists the paths that really answer', async () => {
    const routes = await routesOf(app);
    const one = routes.find((route) => route.handler === 'OrderController#one');
    expect(one.details.requestMappingConditions).toEqual({
      patterns: ['/api/v1/shop/orders/:id', '/api/v1/shop/orders/by-id/:id'],
      methods: ['GET'],
      consumes: [],
      produces: [],
      params: [],
      headers: [],
    });
    expect((await app.request('/api/v1/shop/orders/by-id/7')).status).toBe(200);
    expect(routes.map((route) => route.predicate)).toEqual(
      expect.arrayContaining([
        '{POST [/api/v2/shop/orders]}',
        '{DELETE [/actuator/caches/{cache}]}',
      ]),
    );
  });

  it('lists caches, and wants a manager for a name that two share', async () => {
    const cache = { target: expect.stringMatching(/Memory|Map/) };
    expect(await app.read('/caches')).toEqual({
      cacheManagers: {
        ShopModule: { caches: { prices: cache, stock: cache } },
        ReportModule: { caches: { prices: cache } },
      },
    });
    expect(await app.read('/caches/stock')).toEqual({
      name: 'stock',
      cacheManager: 'ShopModule',
      ...cache,
    });
    for (const method of ['GET', 'DELETE']) {
      expect((await app.call('/caches/prices', { method })).status).toBe(400);
      expect((await app.call('/caches/nothing', { method })).status).toBe(404);
    }
  });

  it('empties one cache, then all', async () => {
    const managers = [app.nest.get(Stock).cache, app.nest.get(Reports).cache];
    await Promise.all(managers.map((manager) => manager.set('sku', 1)));
    const held = () =>
      Promise.all(managers.flatMap(({ stores }) => stores.map((store) => store.has('sku'))));

    expect(
      (await app.call('/caches/prices?cacheManager=ShopModule', { method: 'DELETE' })).status,
    ).toBe(204);
    expect(await held()).toEqual([false, true, true]);
    expect((await app.call('/caches', { method: 'DELETE' })).status).toBe(204);
    expect(await held()).toEqual([false, false, false]);
  });

  it('shows what the boot waited for, until a POST drains it', async () => {
    const { timeline } = await app.read('/startup');
    const phases = timeline.events.filter((event: any) => event.startupStep.parentId === undefined);
    expect(phases.map((event: any) => event.startupStep.name)).toEqual([
      'node.bootstrap',
      'application.load',
      'nest.container.create',
      'nest.application.configure',
      'nest.modules.init',
      'nest.application.listen',
    ]);
    const pool = timeline.events.find((event: any) => event.startupStep.tags[0]?.value === 'POOL');
    expect(pool.startupStep.parentId).toBe(phases[2].startupStep.id);
    for (const waited of [pool, phases[2], phases[4]])
      expect(seconds(waited.duration)).toBeGreaterThan(0.03);
    for (const event of timeline.events) expect(seconds(event.duration)).toBeGreaterThanOrEqual(0);

    expect((await app.call('/startup', { method: 'OPTIONS' })).headers.get('allow')).toContain(
      'GET',
    );
    expect(await app.read('/startup', { method: 'POST' })).toEqual({ timeline });
    expect((await app.read('/startup')).timeline.events).toEqual([]);
  });
});

it('maps a version in a header, and reports no caches where there are none', async () => {
  await using app = await inspectApp('express', {
    controllers: [OrderController],
    providers: [Basket],
    configure: (nest) =>
      nest.enableVersioning({ type: VersioningType.HEADER, header: 'X-Version' }),
  });
  const place = (await routesOf(app)).find((route) => route.handler === 'OrderController#place');
  expect(place.details.requestMappingConditions).toMatchObject({
    patterns: ['/orders'],
    headers: [{ name: 'X-Version', value: '2', negated: false }],
  });
  expect(await app.read('/caches')).toEqual({ cacheManagers: {} });
});
