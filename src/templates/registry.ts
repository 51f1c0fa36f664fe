import { MigrationError } from '../support/errors.js';
import { didYouMean } from '../support/text/suggest.js';
import { FILE_TYPES, type FileType } from './file-type.js';
import type { Template, TemplateMetadata } from './template.js';
import type { VariableDefinitions } from './variables/definition.js';

export interface TemplateInfo {
  id: string;
  name: string;
  description: string;
  fileType: FileType;
  fileExtensions: string[];
  isDefault: boolean;
  isBuiltIn: boolean;
  /** Its `metadata.version`. */
  version: string | null;
  /** `built-in`, a package, a path from the project's root, or `registered` for one that a program added. */
  source: string;
  deprecated?: string;
  metadata?: TemplateMetadata;
  variables: VariableDefinitions;
}

export const USUAL_DEFAULT = 'basic';

export function checkFileType(fileType: unknown): FileType {
  const known = FILE_TYPES.find((candidate) => candidate === fileType);
  if (known) return known;
  throw new MigrationError(
    'INVALID_FILE_TYPE',
    `There is no file type "${String(fileType)}". Use one of: ${FILE_TYPES.join(', ')}.`,
  );
}

/** A copy of plain data, so that a caller cannot change a template through its info. */
function copyData<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copyData) as Value;
  if (Object.prototype.toString.call(value) !== '[object Object]') return value;
  return Object.fromEntries(Object.entries(value as object).map(([key, part]) => [key, copyData(part)])) as Value;
}

/** What the config says about all templates. */
export interface TeamRules {
  commonVariables?: VariableDefinitions;
  hide?: string | readonly string[];
}

function matchesPattern(id: string, pattern: string): boolean {
  const parts = pattern.split('*').map((part) => part.replace(/\W/g, '\\$&'));
  return new RegExp(`^${parts.join('.*')}$`).test(id);
}

/** Templates by file type and id, and each type's default. */
export class TemplateRegistry {
  private readonly templates: Record<FileType, Map<string, Template>> = {
    ts: new Map(),
    js: new Map(),
    sql: new Map(),
  };
  private readonly defaults = new Map<FileType, string>();

  /** `isOffered` keeps the templates that the project's runner cannot use out of lists. */
  constructor(
    readonly isOffered: (template: Template) => boolean,
    private readonly rules: TeamRules = {},
  ) {}

  /** Replaces a template of the same type and id. */
  put(template: Template): void {
    this.templates[template.fileType].set(template.id, this.addCommonVariables(template));
  }

  /** They come after the template's own, which win. A built-in's variables are still loaded only when they are read. */
  addCommonVariables(template: Template): Template {
    const common = this.rules.commonVariables ?? {};
    if (Object.keys(common).length === 0) return template;
    const get = (): VariableDefinitions => ({ ...template.variables, ...common, ...template.variables });
    const properties = { ...Object.getOwnPropertyDescriptors(template), variables: { get, enumerable: true } };
    return Object.defineProperties({}, properties) as Template;
  }

  remove(fileType: FileType, id: string): void {
    this.require(fileType, id);
    this.templates[fileType].delete(id);
    if (this.defaults.get(fileType) === id) this.defaults.delete(fileType);
  }

  all(fileType?: FileType): Template[] {
    return this.known(fileType).filter(this.isOffered);
  }

  /** Those for lists and menus. */
  listed(fileType?: FileType): Template[] {
    return this.all(fileType).filter((template) => !this.isHidden(template));
  }

  isHidden({ id, abstract }: Template): boolean {
    return abstract === true || [this.rules.hide ?? []].flat().some((pattern) => matchesPattern(id, pattern));
  }

  /** Also those that are not offered. */
  known(fileType?: FileType): Template[] {
    const fileTypes = fileType === undefined ? FILE_TYPES : [checkFileType(fileType)];
    return fileTypes.flatMap((type) => [...this.templates[type].values()]);
  }

  find(fileType: FileType, id = this.defaultId(fileType)): Template | undefined {
    return id === undefined ? undefined : this.templates[checkFileType(fileType)].get(id);
  }

  require(fileType: FileType, id?: string): Template {
    const template = this.find(fileType, id);
    if (template) return template;
    throw this.notFound(id, fileType);
  }

  /** Every template with this id, one for each file type that has it. At least one. */
  named(id: string, fileType?: FileType): Template[] {
    const templates = this.known(fileType).filter((template) => template.id === id);
    if (templates.length === 0) throw this.notFound(id, fileType);
    return templates;
  }

  defaultId(fileType: FileType): string | undefined {
    const hasUsual = this.templates[checkFileType(fileType)].has(USUAL_DEFAULT);
    return (
      this.defaults.get(fileType) ??
      (hasUsual ? USUAL_DEFAULT : this.known(fileType).find(({ isBuiltIn }) => isBuiltIn)?.id)
    );
  }

  setDefault(fileType: FileType, id: string): void {
    this.defaults.set(fileType, id);
  }

  info(template: Template): TemplateInfo {
    const { id, name, description, fileType, fileExtensions, isBuiltIn, metadata, variables, source, deprecated } =
      template;
    const isDefault = this.defaultId(fileType) === id;
    return copyData({
      id,
      name,
      description,
      fileType,
      fileExtensions,
      isDefault,
      isBuiltIn,
      version: metadata?.version ?? null,
      source: isBuiltIn ? 'built-in' : (source ?? 'registered'),
      ...(deprecated && { deprecated }),
      ...(metadata && { metadata }),
      variables,
    });
  }

  private notFound(given: string | undefined, fileType?: FileType): MigrationError {
    const id = given ?? (fileType && this.defaults.get(fileType));
    const ids = [...new Set(this.listed(fileType).map((template) => template.id))];
    const elsewhere = this.known().find((template) => template.id === id);
    const what = `${fileType ? `${fileType} ` : ''}template`;
    const hint = elsewhere ? ` It is a ${elsewhere.fileType} template.` : didYouMean(id ?? '', ids);
    const missing =
      id === undefined ? `default ${what}` : `${what} "${id}"${given ? '' : ', which is set as the default'}`;
    return new MigrationError(
      'TEMPLATE_NOT_FOUND',
      `There is no ${missing}.${hint} Available: ${ids.join(', ') || 'none'}.`,
    );
  }
}
