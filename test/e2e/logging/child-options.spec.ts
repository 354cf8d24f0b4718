import { PinoLogger } from 'nestjs-pino';
import { expect, it } from 'vitest';
import { startApp } from '../support/app.js';

it.each([
  ['redact', { redact: ['iban'] }, '[Redacted]'],
  ['serializers', { serializers: { iban: (iban: string) => iban.slice(0, 2) } }, 'DE'],
])("applies a child logger's %s to a line of plain fields", async (_, options, shown) => {
  await using app = await startApp();

  PinoLogger.root.child({}, options).info({ iban: 'DE02120300000000202051' }, 'Paid');

  await expect.poll(() => app.logs().find(({ msg }) => msg === 'Paid')?.iban).toBe(shown);
});
