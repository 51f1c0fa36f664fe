// Bundles the source into dist/ as CommonJS, which Node starts faster than ES modules, and adds the types.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { build } from 'rolldown';
import './generate.js';

const root = join(import.meta.dirname, '..');
const dist = join(root, 'dist');

// Every run needs these. Each other library stays a dependency, loaded when it is needed.
const BUNDLED = ['change-case', 'title-case', 'handlebars'];

const ENTRIES = {
  plopfile: 'plopfile.ts',
  command: 'src/cli/bin.ts',
  'script-process': 'src/runners/scripts/script-process.ts',
};
const WORKER = join(root, 'src', 'database', 'postgres', 'embedded', 'postgres-worker.cjs');

rmSync(dist, { recursive: true, force: true });
await build({
  cwd: root,
  input: ENTRIES,
  platform: 'node',
  external: (id) => !id.startsWith('.') && !isAbsolute(id) && !BUNDLED.includes(String(id.split('/')[0])),
  output: {
    dir: dist,
    format: 'cjs',
    exports: 'named',
    chunkFileNames: 'part-[name].js',
    comments: false,
    minify: { mangle: { keepNames: true }, compress: true, codegen: { removeWhitespace: true, asciiOnly: true } },
  },
});
cpSync(join(root, 'src', 'generated', 'modules'), join(dist, 'modules'), { recursive: true });
copyFileSync(join(root, 'scripts', 'launcher.cjs'), join(dist, 'cli.js'));
copyFileSync(WORKER, join(dist, 'postgres-worker.cjs'));
chmodSync(join(dist, 'cli.js'), 0o755);

writeFileSync(join(dist, 'package.json'), '{ "type": "commonjs" }\n');
// The quick tests need only the code, and the rest takes most of the build's time.
if (process.argv.includes('--code-only')) process.exit();

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', join(root, 'scripts', 'tsconfig.types.json')], { stdio: 'inherit' });
// Our own code is held to the table of codes. A user's templates may bring any.
writeFileSync(join(dist, 'types', 'src', 'support', 'codes.d.ts'), 'export type Code = string;\n');

const licences = BUNDLED.map((name) => {
  const folder = join(root, 'node_modules', name);
  const { version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const text = existsSync(join(folder, 'LICENSE')) ? readFileSync(join(folder, 'LICENSE'), 'utf8') : '';
  return `${name} ${version}, by ${author.name ?? author}, under the ${license} licence.\n${text}`;
});
writeFileSync(join(dist, 'BUNDLED-LICENSES.txt'), licences.join('\n\n'));
writeFileSync(
  join(dist, 'types', 'plopfile.d.mts'),
  "export * from './plopfile.js';\nexport { migrationPack as default } from './generators/pack.js';\n",
);
await import('./build-empty-database.js');
