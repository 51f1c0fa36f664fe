import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { asMigrationError, type MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { decodeText, getPathKind, readBytes, readJson, readText, tooLarge } from '../support/files/read.js';
import { isRecord, parseJson } from '../support/text/json.js';
import { createInheritanceResolver, type TemplateDocument } from './inheritance.js';
import { checkAgainstSchema, invalidTemplate } from './shape.js';
import type { DataTemplate, Template } from './template.js';

const SEARCH_DEPTH = 3;
const TEMPLATE_KEYS = ['templates', 'steps', 'extends', 'variables'];
// No migration can start with one of these tags. Further down, a tag may be part of a comment or a string.
const HTML_START =
  /^(?:\s|\{\{(?:!|#if |#unless )[^}]*\}\})*<(?:!doctype|!--|\/?(?:html|head|meta|link|style|script|body|header|footer|nav|main|section|div|table|tr|td)[\s>])/i;

function* findJsonFiles(folder: string, depth = 0): Generator<string> {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    const path = join(folder, entry.name);
    if (entry.isDirectory() || (entry.isSymbolicLink() && getPathKind(path) === 'folder')) {
      if (depth < SEARCH_DEPTH) yield* findJsonFiles(path, depth + 1);
    } else if (/\.json$/i.test(entry.name)) yield path;
  }
}

function looksLikeTemplate(data: unknown): boolean {
  if (!isRecord(data)) return false;
  if ('fileExtensions' in data || String(data.$schema).endsWith('/template.schema.json')) return true;
  const hasBodies =
    isRecord(data.templates) && Object.keys(data.templates).some((key) => /^\.(?:ts|js|.*sql)$/.test(key));
  return hasBodies || ('id' in data && TEMPLATE_KEYS.some((key) => key in data));
}

/** A file that cannot be parsed may be a broken template, or a sample or another generator's file. */
function mayBeBrokenTemplate(bytes: Buffer, path: string, folder: string): boolean {
  const text = bytes.toString('latin1').replaceAll('\0', '');
  if (/\b(?:fileExtensions|templates)["']?\s*:/.test(text) || basename(path) === 'template.json') return true;
  return dirname(path) === folder && bytes.length <= LIMITS.documentBytes && !/\{\{|<%/.test(text);
}

function parseDocument(data: unknown, path: string, boundary: string): TemplateDocument {
  checkAgainstSchema(data, path);
  return { json: data, origin: { source: path, path, folder: dirname(path), boundary } };
}

export function readTemplateFile(path: string, boundary = dirname(path)): TemplateDocument {
  return parseDocument(readJson(path), path, boundary);
}

function readIfTemplate(path: string, folder: string): TemplateDocument | undefined {
  const bytes = readBytes(path, LIMITS.documentBytes);
  let data: unknown;
  try {
    if (bytes.length > LIMITS.documentBytes) throw tooLarge(path, LIMITS.documentBytes);
    data = parseJson(decodeText(bytes, path), path);
  } catch (error) {
    if (mayBeBrokenTemplate(bytes, path, folder)) throw error;
  }
  return looksLikeTemplate(data) ? parseDocument(data, path, folder) : undefined;
}

export interface Discovery {
  templates: DataTemplate[];
  /** One for each broken template. */
  failures: MigrationError[];
}

/**
 * The templates in a folder, or the one in a file. They may extend each other and `earlier` ones. Two with one id are
 * an error, unless `isCopy` finds that one is only a copy of the other, as an export is.
 */
export function discoverTemplates(
  location: string,
  earlier: readonly Template[],
  isCopy?: (left: Template, right: Template) => boolean,
): Discovery {
  const failures = new Map<string, MigrationError>();
  const attempt = <Result>(work: () => Result | undefined): Result[] => {
    try {
      const result = work();
      return result === undefined ? [] : [result];
    } catch (cause) {
      const error = asMigrationError(cause, 'READ_FAILED', `Cannot read the templates in ${location}`);
      failures.set(error.message, error);
      return [];
    }
  };
  const documents =
    getPathKind(location) === 'folder'
      ? attempt(() => [...findJsonFiles(location)].sort())
          .flat()
          .flatMap((path) => attempt(() => readIfTemplate(path, location)))
      : attempt(() => readTemplateFile(location));

  const build = createInheritanceResolver(documents, earlier);
  const byKey = new Map<string, DataTemplate>();
  for (const document of documents) {
    attempt(() => {
      const template = build(document);
      const key = `${template.fileType}:${template.id}`;
      const twin = byKey.get(key);
      if (twin && !isCopy?.(twin, template)) {
        const problem = `its id "${template.id}" is also that of ${twin.path}. Remove one, or give it another id.`;
        throw invalidTemplate(document.origin.source, [problem]);
      }
      // An export holds every partial that it uses, so the one with fewer is the original.
      const countPartials = ({ partials }: DataTemplate): number => Object.keys(partials).length;
      if (!twin || countPartials(template) < countPartials(twin)) byKey.set(key, template);
    });
  }
  return { templates: [...byKey.values()], failures: [...failures.values()] };
}

/** The text of `partials/<name>.hbs` in a templates folder. An application's own header or footer of HTML is not ours. */
export function readPartial(folder: string, name: string): string | undefined {
  const path = join(folder, 'partials', `${name}.hbs`);
  const text = !name.includes('..') && getPathKind(path) === 'file' ? readText(path) : undefined;
  return text !== undefined && /^(?:header|footer)$/.test(name) && HTML_START.test(text) ? undefined : text;
}
