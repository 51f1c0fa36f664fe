// Bundles the source into dist/ as CommonJS, which Node starts faster than ES modules, and adds the types.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { build } from 'rolldown';
import './generate.js';

const root = join(import.meta.dirname, '..');
const dist = join(root, 'dist');

// Every run needs these. Each other library stays a dependency, loaded when it is needed.
const BUNDLED = ['change-case', 'title-case', 'handlebars'];

rmSync(dist, { recursive: true, force: true });
for (const input of [{ plopfile: 'plopfile.ts' }, { command: 'src/cli/bin.ts' }] as Record<string, string>[]) {
  await build({
    cwd: root,
    input,
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id) && !BUNDLED.includes(String(id.split('/')[0])),
    output: {
      dir: dist,
      format: 'cjs',
      exports: 'named',
      chunkFileNames: `${Object.keys(input)[0]}-[name].js`,
      comments: false,
      minify: { mangle: { keepNames: true }, compress: true, codegen: { removeWhitespace: true, asciiOnly: true } },
    },
  });
}
copyFileSync(join(root, 'src', 'generated', 'built-ins.data'), join(dist, 'built-ins.data'));
copyFileSync(join(root, 'scripts', 'launcher.cjs'), join(dist, 'cli.js'));
chmodSync(join(dist, 'cli.js'), 0o755);

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', join(root, 'scripts', 'tsconfig.types.json')], { stdio: 'inherit' });

const licences = BUNDLED.map((name) => {
  const folder = join(root, 'node_modules', name);
  const { version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const text = existsSync(join(folder, 'LICENSE')) ? readFileSync(join(folder, 'LICENSE'), 'utf8') : '';
  return `${name} ${version}, by ${author.name ?? author}, under the ${license} licence.\n${text}`;
});
writeFileSync(join(dist, 'BUNDLED-LICENSES.txt'), licences.join('\n\n'));
writeFileSync(join(dist, 'package.json'), '{ "type": "commonjs" }\n');
writeFileSync(
  join(dist, 'types', 'plopfile.d.mts'),
  "export * from './plopfile.js';\nexport { migrationPack as default } from './generators/pack.js';\n",
);
