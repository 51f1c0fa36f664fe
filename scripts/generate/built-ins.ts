import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { compileText } from '../../src/templates/render/compile.js';
import { discoverTemplates } from '../../src/templates/discover.js';
import { sortTemplates } from '../../src/templates/groups.js';
import { type DataTemplate, getStepTexts } from '../../src/templates/template.js';
import { emit, literal, readSource, ROOT } from './files.js';

const TEMPLATES = join(ROOT, 'templates');

/** A document store's template is written once, in TypeScript, and `typed=false` leaves its types out. */
function toJavaScript(template: DataTemplate): DataTemplate {
  const steps = template.steps.map((step) => ({
    ...step,
    templates: { '.js': String(step.templates['.ts']).replace('typed=true', 'typed=false') },
  }));
  return { ...template, fileType: 'js', fileExtensions: ['.js'], steps };
}

function readTemplates(): DataTemplate[] {
  const { templates, failures } = discoverTemplates(TEMPLATES, []);
  if (failures.length > 0) throw new Error(failures.map(({ message }) => message).join('\n'));
  const listFolder = (name: string): DataTemplate[] =>
    templates.filter(({ path }) => path?.startsWith(join(TEMPLATES, name)));
  // A base only declares variables that several templates share. They are asked for after a template's own.
  const bases = listFolder('bases');
  const shared = new Set(bases.flatMap(({ variables }) => Object.keys(variables)));
  const putSharedLast = ({ variables }: DataTemplate): DataTemplate['variables'] =>
    Object.fromEntries(
      Object.entries(variables).sort(([left], [right]) => Number(shared.has(left)) - Number(shared.has(right))),
    );
  const all = [...templates.filter((template) => !bases.includes(template)), ...listFolder('stores').map(toJavaScript)];
  return sortTemplates(
    all.map((template) => ({ ...template, variables: putSharedLast(template), isBuiltIn: true, path: undefined })),
  );
}

/** Writes a module that holds `value`, and the compiled code of each Handlebars text in it. */
function emitModule(name: string, value: unknown, texts: string[]): void {
  const programs = [...new Set(texts)].map((text) => {
    // Error messages name only the line, so the columns are left out.
    const code = compileText(text).replace(/("loc":\{"start":\{"line":\d+),"column":\d+\},"end":\{[^}]*\}/g, '$1}');
    return `[${literal(text)}, () => (${code})]`;
  });
  emit(`modules/${name}.cjs`, `exports.value = ${literal(value)};`, `exports.programs = [${programs}];`);
}

/** Returns the code that loads the folder's texts on demand. */
function emitTexts(folder: string): string {
  const names = readdirSync(join(TEMPLATES, folder)).map((file) => basename(file, '.hbs'));
  for (const name of names) {
    const text = readSource('templates', folder, `${name}.hbs`);
    emitModule(`${folder}/${name}`, text, [text]);
  }
  return `createBuiltInTexts(${literal(folder)}, ${literal(names)})`;
}

function emitTemplate(template: DataTemplate): string {
  const { variables, steps, partials, tests, ...summary } = template;
  emitModule(
    `templates/${summary.fileType}-${summary.id}`,
    { variables, steps, partials, tests },
    [partials, ...steps.map(getStepTexts)].flatMap(Object.values),
  );
  return `createBuiltInTemplate(${literal(summary)})`;
}

export function emitBuiltIns(): void {
  emit(
    'built-ins.ts',
    "import { createBuiltInTemplate, createBuiltInTexts } from '../templates/on-demand.js';",
    `export const BUILT_IN_TEMPLATES = [${readTemplates().map(emitTemplate).join(',\n')}];`,
    `export const BUILT_IN_PARTIALS = ${emitTexts('partials')};`,
    `export const WRAPPERS = ${emitTexts('runners')};`,
  );
}
