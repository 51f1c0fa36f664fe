import { MigrationError } from '../support/errors.js';
import { getPathKind, readJson, readText } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import { isRecord } from '../support/text/json.js';
import { GIVEN_NAMES, withTemplatePartials } from './render-template.js';
import { findOwnHelper, getLinkedBody, type RenderLibrary } from './render/render.js';
import { type DataTemplate, type JsonTemplate, describeTemplate, getStepTexts, type Template } from './template.js';
import type { VariableDefinition, VariableType } from './variables/definition.js';
import { getOwnValue } from './variables/resolve.js';
import type { Variables } from './variables/variables.js';

function notExportable(template: Template, why: string): MigrationError {
  return new MigrationError('NOT_EXPORTABLE', `${describeTemplate(template)} cannot be exported: ${why}`);
}

function inferVariableType(value: unknown): VariableType {
  return Array.isArray(value) ? 'array' : typeof value === 'string' ? 'text' : (typeof value as VariableType);
}

/** The template as JSON that needs no parent and no other file. */
export function flattenTemplate(template: DataTemplate): JsonTemplate {
  const { id, name, description, fileExtensions, metadata, dialects, variables, steps, partials } = template;
  const { abstract, deprecated, tests } = template;
  const [first] = steps;
  const isPlain = steps.length === 1 && first?.suffix === '' && !(first.when ?? first.each ?? first.afterCommit);
  const bodies = isPlain ? { templates: first.templates } : { steps };
  return {
    id,
    name,
    description,
    abstract,
    deprecated,
    fileExtensions,
    metadata,
    dialects,
    variables,
    ...bodies,
    partials,
    tests,
  };
}

/** The template with all that it takes from this project: partials, and the config's shared variables. */
function makeSelfContained(template: DataTemplate, library: RenderLibrary, shared: Variables): JsonTemplate {
  const partials: Record<string, string> = {};
  const variables: Record<string, VariableDefinition> = { ...template.variables };
  for (const body of template.steps.flatMap((step) => Object.values(getStepTexts(step)))) {
    const link = getLinkedBody(body, withTemplatePartials(template, library).findPartial);
    const [missing] = link.missingPartials;
    if (missing && !template.abstract) throw notExportable(template, `there is no partial "${missing.name}".`);
    const isVariable = (name: string): boolean =>
      [template.variables, shared].some((known) => Object.hasOwn(known, name)) || GIVEN_NAMES.includes(name);
    const undeclared = link.names.filter((use) => !isVariable(use.name));
    const helper =
      link.helpers.find(({ name }) => findOwnHelper(library, name)) ??
      undeclared.find(({ name, scope }) =>
        scope === 'root' ? findOwnHelper(library, name) : library.findHelper(name),
      );
    if (helper) throw notExportable(template, `its helper "${helper.name}" is written as code.`);
    for (const [partial, text] of link.partialTexts) if (text !== undefined) partials[partial] = text;
    for (const { name: variable } of link.names) {
      const value = getOwnValue(shared, variable);
      if (value !== undefined)
        variables[variable] = { type: inferVariableType(value), ...variables[variable], default: value };
    }
  }
  return { ...flattenTemplate(template), variables, partials };
}

function formatExport(template: Template, library: RenderLibrary, shared: Variables): string {
  if ('code' in template) throw notExportable(template, 'it is written as code. Only JSON templates can be.');
  const refuseCode = (key: string, value: unknown): unknown => {
    const isExpression = Object.prototype.toString.call(value) === '[object RegExp]';
    if (typeof value === 'function' || (isExpression && (value as RegExp).flags !== '')) {
      throw notExportable(template, `a variable's "${key}" is written as code.`);
    }
    return isExpression ? (value as RegExp).source : value;
  };
  return `${JSON.stringify(makeSelfContained(template, library, shared), refuseCode, 2)}\n`;
}

/** Whether two templates give the same files for the same values, in this project. */
export function rendersTheSame(left: Template, right: Template, library: RenderLibrary, shared: Variables): boolean {
  const exportWithoutLabels = (template: Template): string =>
    formatExport({ ...template, name: '', description: '', metadata: undefined, tests: undefined }, library, shared);
  try {
    return exportWithoutLabels(left) === exportWithoutLabels(right);
  } catch {
    return false;
  }
}

function holdsTemplate(path: string, id: string): boolean {
  try {
    const data = readJson(path);
    return isRecord(data) && data.id === id;
  } catch {
    return false;
  }
}

/** It may replace an earlier export of the same template, and no other file. */
export function exportTemplate(template: Template, path: string, library: RenderLibrary, shared: Variables): NewFile {
  const content = formatExport(template, library, shared);
  const isOriginal = path === template.path && readText(path) !== content;
  if (getPathKind(path) && (isOriginal || !holdsTemplate(path, template.id))) {
    throw new MigrationError(
      'FILE_EXISTS',
      `${path} already exists and is not an export of "${template.id}". Choose another name.`,
    );
  }
  return { path, content };
}
