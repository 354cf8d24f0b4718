import { register } from 'prom-client';
import { expect, it, onTestFinished } from 'vitest';
import { startApp } from '../support/app.js';

it("scrapes a prom-client metric of the app's own making, whatever its type", async () => {
  const head = { name: 'legacy_reading', help: 'Read elsewhere', type: 'untyped' };
  const get = async () => ({ ...head, values: [{ value: 7, labels: {} }] });
  register.registerMetric({ ...head, get } as any);
  onTestFinished(() => register.removeSingleMetric(head.name));
  await using app = await startApp();

  const scrape = await app.request('/actuator/prometheus');

  expect(await scrape.text()).toMatch(/^legacy_reading(\{.*\})? 7$/m);
  expect(await app.measure('legacy_reading', {}, 'VALUE')).toBe(7);
});
