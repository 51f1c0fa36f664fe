// Does at build time what a run would otherwise do at start-up: compile the schemas, and read and compile the
// built-in templates. It uses the same code as a run does for a team's templates. The result is src/generated/.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import { compileText } from '../src/render/compile.js';
import type { DataTemplate } from '../src/templates/template.js';

const root = join(import.meta.dirname, '..');
const templatesFolder = join(root, 'templates');
const read = (...parts: string[]): string => readFileSync(join(root, ...parts), 'utf8');
const literal = (value: unknown): string => JSON.stringify(value);

function emit(name: string, ...lines: string[]): void {
  mkdirSync(join(root, 'src', 'generated'), { recursive: true });
  writeFileSync(join(root, 'src', 'generated', name), [...lines, '// Made by scripts/generate.ts.', ''].join('\n'));
}

function emitValidators(): void {
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    strict: false,
    inlineRefs: false,
    code: { source: true, esm: true },
  });
  for (const name of ['template', 'config']) ajv.addSchema(JSON.parse(read('schema', `${name}.schema.json`)), name);
  emit(
    'validators.ts',
    '// @ts-nocheck',
    "import type { SchemaValidator } from '../text/schema-errors.js';",
    standalone
      .default(ajv, { validateTemplate: 'template', validateConfig: 'config' })
      .replace(/export const (\w+) =/g, 'export const $1: SchemaValidator ='),
  );
}

emitValidators();
emit(
  'texts.ts',
  `export const VERSION: string = ${literal(JSON.parse(read('package.json')).version)};`,
  `export const PLOPFILE: string = ${literal(read('templates', 'plopfile.mjs'))};`,
);

// Only now, since it needs the validators.
const { discoverTemplates, readPartial } = await import('../src/templates/discover.js');
const { templates, failures } = discoverTemplates(templatesFolder, []);
if (failures.length > 0) throw new Error(failures.map(({ message }) => message).join('\n'));

/** A document store's template is written once, and `typed` switches its types off. */
function inJavaScript(template: DataTemplate): DataTemplate {
  const steps = template.steps.map((step) => ({
    ...step,
    templates: { '.js': String(step.templates['.ts']).replace('typed=true', 'typed=false') },
  }));
  return { ...template, fileType: 'js', fileExtensions: ['.js'], steps };
}
const stores = templates.filter(({ path }) => path?.startsWith(join(templatesFolder, 'stores')));
const builtIns = [
  ...templates.filter((template) => !stores.includes(template)),
  ...stores.sort((left, right) => left.id.localeCompare(right.id)),
  ...stores.map(inJavaScript),
]
  .map((template) => ({ ...template, isBuiltIn: true, path: undefined }))
  .sort((left, right) => Number(right.id === 'basic') - Number(left.id === 'basic'));
const partials = readdirSync(join(templatesFolder, 'partials')).map((file) => {
  const name = basename(file, '.hbs');
  return [name, String(readPartial(templatesFolder, name))] as const;
});
const wrappers = readdirSync(join(templatesFolder, 'runners')).map(
  (file) => [basename(file, '.hbs'), read('templates', 'runners', file)] as const,
);
emit(
  'built-ins.ts',
  "import type { DataTemplate } from '../templates/template.js';",
  `export const BUILT_IN_TEMPLATES: readonly DataTemplate[] = ${literal(builtIns)};`,
  `export const BUILT_IN_PARTIALS: ReadonlyMap<string, string> = new Map(${literal(partials)});`,
  `export const WRAPPERS: ReadonlyMap<string, string> = new Map(${literal(wrappers)});`,
);

const texts = new Set([
  ...[...partials, ...wrappers].map(([, text]) => text),
  ...builtIns.flatMap((template) =>
    [template.partials, ...template.steps.map((step) => step.templates)].flatMap(Object.values),
  ),
]);
const compiled = [...texts].map((text) => [text, literal(compileText(text))]);
emit('precompiled.ts', `export const PRECOMPILED: ReadonlyMap<string, string> = new Map(${literal(compiled)});`);
