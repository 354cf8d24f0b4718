// Joins the modules that the compiler left in dist/ into a few, because Node takes longer to find
// and link some 300 files than to run them. Packages stay outside, and `import()` stays lazy.
import { globSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { build } from 'rolldown';

const dist = join(import.meta.dirname, '../dist');
const ENTRY_POINTS = ['index', 'register', 'testing/index'];

const { output } = await build({
  input: Object.fromEntries(ENTRY_POINTS.map((name) => [name, join(dist, `${name}.js`)])),
  cwd: dist,
  platform: 'node',
  // A CommonJS file is there for its `require`, which an app's own bundler has to see.
  external: (id) => id.endsWith('.cjs') || !(id.startsWith('.') || isAbsolute(id)),
  write: false,
  // Nest shows the names of classes in its errors, and so do the beans and mappings endpoints.
  output: { chunkFileNames: 'chunks/[name].js', keepNames: true, minifyInternalExports: false },
});

// The Nest CLI loads the schematics, and no app does.
for (const file of globSync('**/*.js', { cwd: dist, exclude: ['schematics/**'] })) {
  rmSync(join(dist, file));
}
for (const { fileName, code } of output) {
  mkdirSync(dirname(join(dist, fileName)), { recursive: true });
  writeFileSync(join(dist, fileName), code);
}
