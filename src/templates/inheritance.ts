import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { loadLibrary } from '../support/load-library.js';
import { didYouMean } from '../support/text/suggest.js';
import { fromJson, readOwnFileType, type TemplateOrigin } from './from-json.js';
import { invalidTemplate } from './shape.js';
import type { DataTemplate, JsonTemplate, Template } from './template.js';

export interface TemplateDocument {
  json: JsonTemplate;
  origin: TemplateOrigin;
}

interface Semver {
  validRange(range: string): string | null;
  satisfies(version: string, range: string): boolean;
}

function checkVersion({ id, metadata, path }: Template, range: string, source: string): void {
  const { validRange, satisfies } = loadLibrary<Semver>('semver');
  if (range.trim() === '' || validRange(range) === null)
    throw invalidTemplate(source, [`it extends "${id}@${range}", but "${range}" is no range of versions, such as ^2.`]);
  const version = metadata?.version;
  if (version !== undefined && satisfies(version, range)) return;
  const found = version === undefined ? 'has no metadata.version' : `is version ${version}`;
  throw new MigrationError(
    'TEMPLATE_VERSION',
    `${source}: it extends "${id}@${range}", but ${path ?? `"${id}"`} ${found}. Use another version of it, or change the range.`,
  );
}

/**
 * Returns a function that makes a template of any of `siblings`. A parent is a sibling, else one of `earlier`; a
 * template that extends its own id gets the earlier one, which it replaces.
 */
export function createInheritanceResolver(
  siblings: readonly TemplateDocument[],
  earlier: readonly Template[],
): (document: TemplateDocument) => DataTemplate {
  const built = new Map<TemplateDocument, { template: DataTemplate; depth: number }>();

  function build(document: TemplateDocument, chain: TemplateDocument[]): { template: DataTemplate; depth: number } {
    const { json, origin } = document;
    if (chain.includes(document)) {
      const ids = [...chain, document].map((link) => link.json.id).join(' > ');
      throw new MigrationError('EXTENDS_CYCLE', `${origin.source}: "extends" forms a cycle: ${ids}.`);
    }
    let result = built.get(document);
    if (!result && chain.length <= LIMITS.depth) {
      const parent = json.extends === undefined ? undefined : findParent(document, [...chain, document]);
      result = { template: fromJson(json, origin, parent?.template), depth: parent ? parent.depth + 1 : 0 };
    }
    if (!result || result.depth > LIMITS.depth) {
      throw new MigrationError(
        'LIMIT_EXCEEDED',
        `${origin.source}: "extends" goes past the limit of ${LIMITS.depth} deep.`,
      );
    }
    built.set(document, result);
    return result;
  }

  function findParent(
    { json, origin }: TemplateDocument,
    chain: TemplateDocument[],
  ): { template: DataTemplate; depth: number } {
    const [, id = '', range] = /^([^@]*)(?:@(.*))?$/s.exec(String(json.extends))!;
    const fileType = readOwnFileType(json, origin.source);
    const candidates = new Map<string, { template: Template; depth: number }>();
    for (const template of earlier) if (template.id === id) candidates.set(template.fileType, { template, depth: 0 });
    for (const sibling of id === json.id ? [] : siblings.filter((other) => other.json.id === id)) {
      const siblingType = readOwnFileType(sibling.json, sibling.origin.source);
      if (fileType && siblingType && siblingType !== fileType) continue;
      const candidate = build(sibling, chain);
      candidates.set(candidate.template.fileType, candidate);
    }
    const [parent, rival] = [...candidates.values()].filter(
      ({ template }) => template.fileType === (fileType ?? template.fileType),
    );
    const refuse = (why: string): MigrationError => invalidTemplate(origin.source, [`it extends "${id}", ${why}`]);
    if (!parent) {
      const ids = [...earlier, ...siblings.map((sibling) => sibling.json)]
        .map((other) => other.id)
        .filter((other) => other !== id);
      throw refuse(`but there is no such ${fileType ? `${fileType} ` : ''}template.${didYouMean(id, ids)}`);
    }
    if (rival) throw refuse('which several file types have. Add "fileExtensions" to say which.');
    if ('code' in parent.template) throw refuse('which is written as code.');
    if (range !== undefined) checkVersion(parent.template, range, origin.source);
    return { template: parent.template, depth: parent.depth };
  }

  return (document) => build(document, []).template;
}
