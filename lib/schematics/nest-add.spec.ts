import { expect, it, vi } from 'vitest';
import { nestAdd } from './nest-add.js';

const COMMON = "import { Module } from '@nestjs/common';\n";
const OURS = "import { ObservabilityModule } from 'nestjs-actuator';\n";
const CALL = 'ObservabilityModule.forRoot()';

const moduleOf = (metadata: string, name = 'AppModule') =>
  `@Module(${metadata})\nexport class ${name} {}\n`;

function add(before: Record<string, string>) {
  const files = { ...before };
  const tree = {
    exists: (path: string) => path in files,
    readText: (path: string) => files[path.replace(/^\//, '')]!,
    overwrite: (path: string, text: string) => void (files[path] = text),
    getDir: () => ({
      visit: (visitor: (path: string) => void) => Object.keys(files).map((p) => visitor(`/${p}`)),
    }),
  };
  nestAdd({ sourceRoot: 'src' })(tree, { logger: { info: vi.fn() } });
  return files;
}

it.each([
  ['{}', `{imports: [${CALL}]}`],
  ['{ imports: [] }', `{ imports: [${CALL}] }`],
  ['{ imports: [A, B] }', `{ imports: [${CALL}, A, B] }`],
  ["{ 'imports': [A] }", `{ 'imports': [${CALL}, A] }`],
  [
    '{\n  imports: [\n    // Why\n    A,\n  ],\n}',
    `{\n  imports: [\n    ${CALL},\n    // Why\n    A,\n  ],\n}`,
  ],
  ['{\n  providers: [A],\n}', `{\n  imports: [${CALL}],\n  providers: [A],\n}`],
  ['{ imports }', `{ imports: [${CALL}, ...imports] }`],
  ['{ imports: modules() }', `{ imports: [${CALL}, ...modules()] }`],
  ['{ ...shared, imports: [] }', `{ ...shared, imports: [${CALL}] }`],
])('adds the module to %j, once', (before, after) => {
  const once = add({ 'src/app.module.ts': COMMON + moduleOf(before) });

  expect(once).toEqual({ 'src/app.module.ts': COMMON + OURS + moduleOf(after) });
  expect(add(once)).toEqual(once);
});

it('edits the class that main.ts boots', () => {
  const other = moduleOf('{}', 'Other');
  const files = add({
    'src/main.ts': "import { Shop as Root } from './shop/root.js';\nNestFactory.create<T>(Root);",
    'src/shop/root.ts': COMMON + other + moduleOf('{ imports: [] }', 'Shop'),
  });
  expect(files['src/shop/root.ts']).toBe(
    COMMON + OURS + other + moduleOf(`{ imports: [${CALL}] }`, 'Shop'),
  );
});

it('edits an app that is one file, and keeps its line ends', () => {
  const main = (imports: string, metadata: string) =>
    `${imports}${moduleOf(metadata)}NestFactory.create(AppModule);`.replaceAll('\n', '\r\n');

  expect(add({ 'src/main.ts': main(COMMON, '{ imports: [] }') })).toEqual({
    'src/main.ts': main(COMMON + OURS, `{ imports: [${CALL}] }`),
  });
});

it('leaves an app alone that sets the module up elsewhere, under another name', () => {
  const files = {
    'src/app.module.ts': COMMON + moduleOf('{}'),
    'src/core.ts':
      "import { ObservabilityModule as O } from 'nestjs-actuator';\nO.forRootAsync({});",
  };
  expect(add(files)).toEqual(files);
});

it('takes neither a comment nor a test for a set-up', () => {
  const files = add({
    'src/app.module.ts': `${OURS}// ${CALL}\n${moduleOf('{ imports: [] }')}`,
    'src/app.spec.ts': OURS + CALL,
  });
  expect(files['src/app.module.ts']).toBe(
    `${OURS}// ${CALL}\n${moduleOf(`{ imports: [${CALL}] }`)}`,
  );
});

it.each<Record<string, string>>([
  {},
  { 'src/app.module.ts': moduleOf('metadata') },
  { 'src/app.module.ts': moduleOf('{ ...shared }') },
])('says what to do by hand for %j', (files) => {
  expect(() => add(files)).toThrow(`add ${CALL} to the root module's imports`);
});
