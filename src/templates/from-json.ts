import { resolve } from 'node:path';
import { getErrorMessage, MigrationError } from '../support/errors.js';
import { exceeds, LIMITS } from '../support/files/limits.js';
import { pathInside } from '../support/files/paths.js';
import { readText, tooLarge } from '../support/files/read.js';
import { slugify } from '../support/text/names.js';
import { didYouMean } from '../support/text/suggest.js';
import type { FileType } from './file-type.js';
import { inferFileType, invalidTemplate, findVariableProblems } from './shape.js';
import type { DataTemplate, JsonTemplate, Step, TemplateText } from './template.js';
import type { VariableDefinition, VariableDefinitions } from './variables/definition.js';

export interface TemplateOrigin {
  /** Names the template in errors. */
  source: string;
  /** Where its `{ "file" }` bodies are. */
  folder: string;
  /** They may lie anywhere within this folder. A shared template must not read the user's other files. */
  boundary: string;
  path?: string;
}

function readTemplateText(text: TemplateText, { source, folder, boundary }: TemplateOrigin): string {
  if (typeof text === 'object' && 'file' in text) {
    const path = resolve(folder, text.file.replaceAll('\\', '/'));
    if (!pathInside(boundary, path))
      throw invalidTemplate(source, [`the file "${text.file}" lies outside ${boundary}.`]);
    try {
      return readText(path);
    } catch (error) {
      throw new MigrationError((error as MigrationError).code, `${source}: ${getErrorMessage(error)}`);
    }
  }
  const joined = typeof text === 'string' ? text : text.map((line) => `${line}\n`).join('');
  if (exceeds(joined, LIMITS.documentBytes)) throw tooLarge(source, LIMITS.documentBytes);
  return joined;
}

function readTemplateTexts(
  texts: Record<string, TemplateText> | undefined,
  origin: TemplateOrigin,
): Record<string, string> {
  return mapValues(texts ?? {}, (text) => readTemplateText(text, origin));
}

function mapValues<Value>(
  values: Record<string, Value>,
  change: (value: Value, key: string) => string,
): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, change(value, key)]));
}

const SUPER = /(\{\{~?>\s*)super(?=[\s~}])/g;

/** Points `{{> super}}` in each text at the `inherited` text of the same key, which joins the `partials`. */
type LinkSuper = (texts: Record<string, string>, inherited?: Record<string, string>) => Record<string, string>;

function createSuperLinker(partials: Record<string, string>, parent?: DataTemplate): LinkSuper {
  const link = (key: string, text: string, inherited: string): string => {
    let name = `${key.replace(/[^\w.-]/g, '_')} of ${parent!.id}`;
    while (Object.hasOwn(partials, name) && partials[name] !== inherited) name += "'";
    partials[name] = inherited;
    return text.replace(SUPER, `$1"${name}"`);
  };
  // A partial that the team has named "super" stays what it is.
  const callsSuper = (text: string): boolean => text.search(SUPER) !== -1 && !Object.hasOwn(partials, 'super');
  return (texts, inherited = {}) =>
    mapValues(texts, (text, key) =>
      callsSuper(text) && Object.hasOwn(inherited, key) ? link(key, text, inherited[key]!) : text,
    );
}

function readSteps(json: JsonTemplate, origin: TemplateOrigin, linkSuper: LinkSuper, parent?: DataTemplate): Step[] {
  if (json.steps && json.templates) throw invalidTemplate(origin.source, ['give "templates" or "steps", not both.']);
  if (json.steps) {
    return json.steps.map((step) => {
      const namesake = parent?.steps.find(({ suffix }) => suffix === step.suffix);
      return { ...step, templates: linkSuper(readTemplateTexts(step.templates, origin), namesake?.templates) };
    });
  }
  if (parent && !json.templates) return parent.steps;
  const own = readTemplateTexts(json.templates, origin);
  // Bodies that call their parent's go around each of its steps.
  if (parent && Object.values(own).some((text) => text.search(SUPER) !== -1)) {
    return parent.steps.map((step) => ({
      ...step,
      templates: { ...step.templates, ...linkSuper(own, step.templates) },
    }));
  }
  return [{ suffix: '', templates: { ...(parent?.steps.length === 1 && parent.steps[0]!.templates), ...own } }];
}

function mergeVariables(
  json: JsonTemplate,
  source: string,
  parent?: DataTemplate,
): Record<string, Partial<VariableDefinition>> {
  const variables: Record<string, Partial<VariableDefinition>> = { ...parent?.variables };
  for (const [name, own] of Object.entries(json.variables ?? {})) {
    if (own) variables[name] = { ...variables[name], ...own };
    else if (Object.hasOwn(variables, name)) delete variables[name];
    else {
      const hint = didYouMean(name, Object.keys(variables));
      throw invalidTemplate(source, [`variables.${name} is null, but no such variable is inherited.${hint}`]);
    }
  }
  return variables;
}

/** A case's snapshot is named after it. */
function* findCaseProblems({ tests = [] }: JsonTemplate): Generator<string> {
  const slugs = tests.map(({ name }) => slugify(name));
  for (const [index, slug] of slugs.entries()) {
    if (slugs.indexOf(slug) < index)
      yield `tests.${index} has nearly the name of tests.${slugs.indexOf(slug)}. Rename one.`;
  }
}

function* findBodyProblems(steps: Step[], extensions: string[], isAbstract?: boolean): Generator<string> {
  for (const [index, { templates }] of steps.entries()) {
    const place = steps.length > 1 ? `steps.${index}.templates` : 'templates';
    for (const extension of new Set([...extensions, ...Object.keys(templates)])) {
      if (!(extension in templates) && !isAbstract) yield `${place} has no body for "${extension}".`;
      if (!extensions.includes(extension))
        yield `${place} has a body for "${extension}", which is not in fileExtensions.`;
    }
  }
}

/** The file type that the template itself shows. One that only extends another may show none. */
export function readOwnFileType(json: JsonTemplate, source: string): FileType | undefined {
  if (json.fileExtensions) return inferFileType(json.fileExtensions, source);
  const [extension] = Object.keys(json.templates ?? json.steps?.[0]?.templates ?? {});
  return extension?.split('.').at(-1) as FileType | undefined;
}

/** Reads the template's files and merges its parent in. `json` has passed the schema. */
export function fromJson(json: JsonTemplate, origin: TemplateOrigin, parent?: DataTemplate): DataTemplate {
  const fileExtensions = [...(json.fileExtensions ?? parent?.fileExtensions ?? [])];
  const fileType = inferFileType(fileExtensions, origin.source);
  const ownPartials = readTemplateTexts(json.partials, origin);
  const partials = { ...parent?.partials, ...ownPartials };
  const linkSuper = createSuperLinker(partials, parent);
  Object.assign(partials, linkSuper(ownPartials, parent?.partials));
  const steps = readSteps(json, origin, linkSuper, parent);
  const variables = mergeVariables(json, origin.source, parent);
  const problems = [
    ...findBodyProblems(steps, fileExtensions, json.abstract),
    ...findVariableProblems(variables),
    ...findCaseProblems(json),
  ];
  if (problems.length > 0) throw invalidTemplate(origin.source, problems);
  return {
    id: json.id,
    name: json.name ?? (json.id === parent?.id ? parent.name : json.id),
    description: json.description ?? parent?.description ?? '',
    fileType,
    fileExtensions,
    metadata: json.metadata,
    variables: variables as VariableDefinitions,
    isBuiltIn: false,
    path: origin.path,
    dialects: json.dialects ?? parent?.dialects,
    steps,
    partials,
    abstract: json.abstract,
    deprecated: json.deprecated,
    tests: json.tests?.map((each) => ({
      ...each,
      schema: each.schema === undefined ? undefined : readTemplateText(each.schema, origin),
    })),
  };
}
