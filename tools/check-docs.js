// Compiles each ```ts block of the README and docs/, or of the given pages, as a module by itself.
import { globSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const BLOCK = /^[ \t]*```(?:ts|typescript)\b.*\n([^]*?)^[ \t]*```/gm;

const pages =
  process.argv.length > 2 ? process.argv.slice(2) : globSync(['README.md', 'docs/**/*.md']);

/** By a file name in the checkout, so that its packages resolve. Nothing is written there. */
const blocks = new Map(
  pages
    .flatMap((page) => {
      const markdown = readFileSync(page, 'utf8');
      return [...markdown.matchAll(BLOCK)].map(({ 1: code, index }) => ({
        page,
        code,
        fenceLine: markdown.slice(0, index).split('\n').length,
      }));
    })
    .map((block, index) => [path.resolve(`block-${index}.ts`).replaceAll(path.sep, '/'), block]),
);

// The settings of an app that `nest new` made.
const { options } = ts.convertCompilerOptionsFromJson(
  {
    target: 'es2023',
    module: 'nodenext',
    moduleDetection: 'force',
    types: ['node'],
    strict: true,
    strictPropertyInitialization: false,
    isolatedModules: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    skipLibCheck: true,
    paths: {
      'nestjs-actuator': [path.resolve('lib/index.ts')],
      'nestjs-actuator/testing': [path.resolve('lib/testing/index.ts')],
    },
  },
  '.',
);
const host = ts.createCompilerHost(options);
host.readFile = (file) => blocks.get(file)?.code ?? ts.sys.readFile(file);
const program = ts.createProgram([...blocks.keys()], options, host);

const problems = [...blocks].flatMap(([file, { page, fenceLine }]) => {
  const source = program.getSourceFile(file);
  return ts.getPreEmitDiagnostics(program, source).map(({ start = 0, messageText }) => {
    const line = fenceLine + 1 + source.getLineAndCharacterOfPosition(start).line;
    return `${page}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
});
if (blocks.size === 0) problems.push('Found no ```ts block.');

console.log(problems.join('\n') || `${blocks.size} blocks in ${pages.length} pages compile.`);
process.exitCode = problems.length > 0 ? 1 : 0;
