import { Controller, Get, Injectable, SetMetadata, UseGuards } from '@nestjs/common';
import { lastValueFrom, of, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { addLogFields, Counted, Timed, Traced } from '../../lib/index.js';
import { ADAPTERS, startApp } from './support/app.js';

@Injectable()
class Pricing {
  @Timed()
  @Counted()
  @Traced()
  add(a: number, b: number) {
    return a + b;
  }

  @Traced('quote', { attributes: (id: string) => ({ 'item.id': id }) })
  @Timed('quotes')
  async quote(id: string) {
    await Promise.resolve();
    if (id === 'bad') throw new RangeError('no price');
    return this.add(1, 2);
  }

  @Timed('streams')
  stream() {
    return of(1, 2);
  }
}

@Controller()
class PriceController {
  constructor(private readonly pricing: Pricing) {}

  @Timed()
  @Get('price')
  price() {
    return this.pricing.quote('p1');
  }

  @Traced()
  @UseGuards({ canActivate: () => false })
  @SetMetadata('roles', ['admin'])
  @Counted()
  @Get('secret')
  secret() {}
}

const setup = { providers: [Pricing], controllers: [PriceController] };

describe('decorators', () => {
  it('do nothing, and never throw, with no module loaded', () => {
    addLogFields({ a: 1 });
    expect(new Pricing().add(1, 2)).toBe(3);
    expect(Pricing.prototype).toHaveProperty('add.name', 'add');
    expect(Pricing.prototype).toHaveProperty('add.length', 2);
  });

  it.each(ADAPTERS)('nest their spans and keep routes and guards on %s', async (adapter) => {
    await using app = await startApp({ ...setup, adapter });

    await app.linesOf(await app.request('/price'));

    const [add, quote, server] = app.spans;
    expect(add).toMatchObject({ name: 'Pricing#add', parentSpanId: quote?.spanId });
    expect(quote).toMatchObject({ parentSpanId: server?.spanId, attributes: { 'item.id': 'p1' } });
    const tags = { class: 'Pricing', method: 'add', exception: 'none' };
    expect(await app.measure('method.timed', tags)).toBe(1);
    expect(await app.measure('method.counted', { ...tags, result: 'success' })).toBe(1);
    expect((await app.request('/secret')).status).toBe(403);
  });

  it('record a rejection and pass it on', async () => {
    await using app = await startApp(setup);

    await expect(app.nest.get(Pricing).quote('bad')).rejects.toThrow('no price');
    expect(await app.measure('quotes', { exception: 'RangeError' })).toBe(1);
    expect(app.spans).toMatchObject([{ name: 'quote', failed: true }]);
  });

  it('time a stream only when the caller subscribes', async () => {
    await using app = await startApp(setup);

    const stream = app.nest.get(Pricing).stream();
    expect(await app.measure('streams')).toBe(0);
    expect(await lastValueFrom(stream.pipe(toArray()))).toEqual([1, 2]);
    expect(await app.measure('streams')).toBe(1);
  });
});
