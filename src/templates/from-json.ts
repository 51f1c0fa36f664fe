import { resolve } from 'node:path';
import { getErrorMessage, MigrationError } from '../support/errors.js';
import { exceeds, LIMITS } from '../support/files/limits.js';
import { pathInside } from '../support/files/paths.js';
import { readText, tooLarge } from '../support/files/read.js';
import type { FileType } from './file-type.js';
import { inferFileType, invalidTemplate, findVariableProblems } from './shape.js';
import type { DataTemplate, JsonTemplate, Step, TemplateText } from './template.js';
import type { VariableDefinitions } from './variables/definition.js';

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
  return Object.fromEntries(Object.entries(texts ?? {}).map(([key, text]) => [key, readTemplateText(text, origin)]));
}

function readSteps(json: JsonTemplate, origin: TemplateOrigin, parent?: DataTemplate): Step[] {
  if (json.steps && json.templates) throw invalidTemplate(origin.source, ['give "templates" or "steps", not both.']);
  if (json.steps) return json.steps.map((step) => ({ ...step, templates: readTemplateTexts(step.templates, origin) }));
  if (parent && !json.templates) return parent.steps;
  const inherited = parent?.steps.length === 1 ? parent.steps[0]?.templates : {};
  return [{ suffix: '', templates: { ...inherited, ...readTemplateTexts(json.templates, origin) } }];
}

function* findBodyProblems(steps: Step[], extensions: string[]): Generator<string> {
  for (const [index, { templates }] of steps.entries()) {
    const place = steps.length > 1 ? `steps.${index}.templates` : 'templates';
    for (const extension of new Set([...extensions, ...Object.keys(templates)])) {
      if (!(extension in templates)) yield `${place} has no body for "${extension}".`;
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
  const steps = readSteps(json, origin, parent);
  const variables: JsonTemplate['variables'] = { ...parent?.variables };
  for (const [name, own] of Object.entries(json.variables ?? {})) variables[name] = { ...variables[name], ...own };
  const problems = [...findBodyProblems(steps, fileExtensions), ...findVariableProblems(variables)];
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
    partials: { ...parent?.partials, ...readTemplateTexts(json.partials, origin) },
  };
}
