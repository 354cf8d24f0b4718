// TypeScript is the app's own: the Nest CLI, which runs this, cannot work without it.
import ts from 'typescript';

const PACKAGE = 'nestjs-actuator';
const MODULE = 'ObservabilityModule';
const CALL = `${MODULE}.forRoot()`;

interface Insertion {
  readonly at: number;
  readonly text: string;
}

/** Whether a file calls `forRoot` or `forRootAsync`, under whatever name it imports the module. */
export function setsUpModule(text: string): boolean {
  if (!text.includes(PACKAGE)) return false;
  const source = parse(text);
  const name = importedModule(source)?.name.text ?? MODULE;
  const callee = new RegExp(`\\b${name}\\s*\\.forRoot(Async)?$`);
  return findAll(source, ts.isCallExpression).some((call) => callee.test(calleeOf(call)));
}

/** The class that `main.ts` gives to `NestFactory`, and its file, relative to `main.ts`. */
export function findRootModule(main: string): { className: string; file: string } | undefined {
  const source = parse(main);
  const name = findAll(source, ts.isCallExpression)
    .find((call) => /^NestFactory\s*\.create/.test(calleeOf(call)))
    ?.arguments[0]?.getText();
  if (findAll(source, ts.isClassDeclaration).some((type) => type.name?.text === name)) {
    return { className: name!, file: 'main.ts' };
  }
  const imported = findAll(source, ts.isImportSpecifier).find((node) => node.name.text === name);
  if (!imported || !specifierOf(imported).startsWith('.')) return undefined;
  return {
    className: (imported.propertyName ?? imported.name).text,
    file: specifierOf(imported).replace(/(\.[jt]s)?$/, '.ts'),
  };
}

/** The file with the module first among the class's imports; `undefined` if it has no such class. */
export function addModuleImport(text: string, className = 'AppModule'): string | undefined {
  const source = parse(text);
  const type = findAll(source, ts.isClassDeclaration).find(({ name }) => name?.text === className);
  const metadata = (type && ts.getDecorators(type))
    ?.map(({ expression }) => expression)
    .filter(ts.isCallExpression)
    .find((call) => calleeOf(call) === 'Module')?.arguments[0];
  if (!metadata || !ts.isObjectLiteralExpression(metadata)) return undefined;

  const toMetadata = metadataInsertions(metadata);
  if (!toMetadata) return undefined;
  return [...importInsertions(source), ...toMetadata].reduceRight(
    (edited, { at, text }) => edited.slice(0, at) + text + edited.slice(at),
    text,
  );
}

function metadataInsertions({ properties }: ts.ObjectLiteralExpression): Insertion[] | undefined {
  const imports = properties.find(({ name }) => name && 'text' in name && name.text === 'imports');
  // A spread may hold imports of its own, which ours would replace or be replaced by.
  const lastSpread = properties.findLast(ts.isSpreadAssignment);
  if (lastSpread && (!imports || lastSpread.pos > imports.pos)) return undefined;

  if (!imports) return [prepend(properties, `imports: [${CALL}]`)];
  if (!ts.isPropertyAssignment(imports)) {
    return [{ at: imports.end, text: `: [${CALL}, ...imports]` }];
  }
  const { initializer } = imports;
  if (ts.isArrayLiteralExpression(initializer)) return [prepend(initializer.elements, CALL)];
  return [
    { at: initializer.getStart(), text: `[${CALL}, ...` },
    { at: initializer.end, text: ']' },
  ];
}

/** Puts an item first in a list, on a line of its own if the others have theirs. */
function prepend(list: ts.NodeArray<ts.Node>, item: string): Insertion {
  const [first] = list;
  if (!first) return { at: list.pos, text: item };
  const [space = ''] = /^\s*/.exec(first.getFullText()) ?? [];
  return { at: list.pos, text: space ? `${space}${item},` : `${item}, ` };
}

function importInsertions(source: ts.SourceFile): Insertion[] {
  if (importedModule(source)?.name.text === MODULE) return [];
  const line = `import { ${MODULE} } from '${PACKAGE}';`;
  const newline = source.text.includes('\r\n') ? '\r\n' : '\n';
  const last = source.statements.findLast(ts.isImportDeclaration);
  return [last ? { at: last.end, text: newline + line } : { at: 0, text: line + newline }];
}

const importedModule = (source: ts.SourceFile) =>
  findAll(source, ts.isImportSpecifier).find(
    (node) => (node.propertyName ?? node.name).text === MODULE && specifierOf(node) === PACKAGE,
  );

const specifierOf = (node: ts.ImportSpecifier) =>
  (node.parent.parent.parent.moduleSpecifier as ts.StringLiteral).text;

const calleeOf = (call: ts.CallExpression) => call.expression.getText();

const parse = (text: string) => ts.createSourceFile('app.ts', text, ts.ScriptTarget.Latest, true);

function findAll<T extends ts.Node>(root: ts.Node, is: (node: ts.Node) => node is T): T[] {
  const found: T[] = [];
  const visit = (node: ts.Node): void => {
    if (is(node)) found.push(node);
    node.forEachChild(visit);
  };
  visit(root);
  return found;
}
