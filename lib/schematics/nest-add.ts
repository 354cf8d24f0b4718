import { posix } from 'node:path';
import { addModuleImport, findRootModule, setsUpModule } from './root-module.js';

// The little of @angular-devkit/schematics that is used. The Nest CLI brings it, not this package.
interface Tree {
  exists(path: string): boolean;
  readText(path: string): string;
  overwrite(path: string, content: string): void;
  getDir(path: string): { visit(visitor: (path: string) => void): void };
}

interface SchematicContext {
  readonly logger: { info(message: string): void };
}

const APP_SOURCE = /(?<![.-](spec|test))\.ts$/;

/** What `nest add nestjs-actuator` runs. */
export function nestAdd({ sourceRoot }: { sourceRoot: string }) {
  return (tree: Tree, { logger }: SchematicContext): void => {
    const existing = findSetUp(tree, sourceRoot);
    if (existing) return logger.info(`ObservabilityModule is already set up in ${existing}.`);

    const main = posix.join(sourceRoot, 'main.ts');
    const root = tree.exists(main) ? findRootModule(tree.readText(main)) : undefined;
    const path = posix.join(sourceRoot, root?.file ?? 'app.module.ts');
    const edited = tree.exists(path) && addModuleImport(tree.readText(path), root?.className);
    if (!edited) {
      throw new Error(
        `Found no root module to edit in ${path}. Import ObservabilityModule from ` +
          "'nestjs-actuator', and add ObservabilityModule.forRoot() to the root module's imports.",
      );
    }
    tree.overwrite(path, edited);
  };
}

function findSetUp(tree: Tree, sourceRoot: string): string | undefined {
  const paths: string[] = [];
  tree.getDir(sourceRoot).visit((path) => paths.push(path.slice(1)));
  return paths.find((path) => APP_SOURCE.test(path) && setsUpModule(tree.readText(path)));
}
