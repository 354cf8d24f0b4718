// Joins the modules that the compiler left in dist/ into a few, because Node takes longer to find
// and link some 300 files than to run them. Packages stay outside, but for those
// in embed.js, and `import()` stays lazy.
//
// Node gets the ES modules, also by `require`, so that a process has one copy of our state. The
// CommonJS files are for loaders that cannot require an ES module, as Jest's cannot.
import { globSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'rolldown';
import { bundleVendored, packages, writeNotices } from './embed.js';

const dist = join(import.meta.dirname, '../dist');
const ENTRY_POINTS = ['index', 'testing/index'];

/** Puts all that an entry point loads without an `import()` into one file. */
function chunkFor(entryPoint, name) {
  const entry = join(dist, `${entryPoint}.js`);
  const isImported = (id, graph) => graph.getModuleInfo(entry)?.importedIds.includes(id);
  return { debugName: name, name: (id, graph) => (isImported(id, graph) ? name : null) };
}

async function bundle(format, extension, entryPoints) {
  const { output } = await build({
    input: Object.fromEntries(entryPoints.map((name) => [name, join(dist, `${name}.js`)])),
    cwd: dist,
    platform: 'node',
    // A CommonJS file is there for its `require`, which an app's own bundler has to see.
    external: (id) => id.startsWith('.') && id.endsWith('.cjs'),
    plugins: [packages],
    write: false,
    output: {
      format,
      entryFileNames: `[name].${extension}`,
      chunkFileNames: `chunks/[name].${extension}`,
      // Or there would be a file for each set of lazy parts that share a module. `register` is first,
      // since it runs before the app and must not load Nest.
      codeSplitting: { groups: [chunkFor('register', 'early'), chunkFor('index', 'core')] },
      // Jest has no `import()` without a flag.
      dynamicImportInCjs: false,
      // Nest shows the names of classes in its errors, and so do the beans and mappings endpoints.
      keepNames: true,
      minifyInternalExports: false,
      comments: false,
    },
  });
  return output;
}

/** One other character would make V8 decode, and keep, a whole file at two bytes a character. */
const inAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`);

const files = [
  ...(await bundle('esm', 'js', [...ENTRY_POINTS, 'register'])),
  ...(await bundle('cjs', 'cjs', ENTRY_POINTS)),
  ...(await bundleVendored()),
];

// The Nest CLI loads the schematics, and no app does.
for (const file of globSync('**/*.js', { cwd: dist, exclude: ['schematics/**'] })) {
  rmSync(join(dist, file));
}
for (const { fileName, code } of files) {
  mkdirSync(dirname(join(dist, fileName)), { recursive: true });
  writeFileSync(join(dist, fileName), inAscii(code));
}
writeNotices(files);
