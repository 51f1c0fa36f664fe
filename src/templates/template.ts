import type { Dialect } from '../sql/dialect.js';
import type { FileType } from './file-type.js';
import type { VariableDefinition, VariableDefinitions } from './variables/definition.js';
import type { Variables } from './variables/variables.js';

export interface TemplateMetadata {
  author?: string;
  version?: string;
  created?: string | Date;
  [key: string]: unknown;
}

/** A template written as code. */
export interface IMigrationTemplate {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  /** `['.ts']`, `['.js']` or `['.up.sql', '.down.sql']`. */
  readonly fileExtensions: readonly string[];
  readonly metadata?: TemplateMetadata;
  readonly variables?: VariableDefinitions;
  /** Returns the content for each extension. The variables have been converted and checked. */
  generate(
    description: string,
    timestamp: number,
    variables?: Variables,
  ): Map<string, string> | Promise<Map<string, string>>;
}

/** A string, an array of lines, or a file beside the template. */
export type TemplateText = string | readonly string[] | { file: string };

/** One run of a template under `plop-migration test`. */
export interface TemplateCase<Text = TemplateText> {
  name: string;
  /** The migration's description. Default: the case's name. */
  description?: string;
  dialect?: Dialect;
  /** The SQL of the schema that the migration meets. Default: the project's schema. */
  schema?: Text;
  variables?: Variables;
  /** Texts that the output must hold. */
  contains?: readonly string[];
  /** The code of the error that these values must give. */
  refuses?: string;
}

/** A template as data. `schema/template.schema.json` describes it. */
export interface JsonTemplate {
  $schema?: string;
  id: string;
  name?: string;
  description?: string;
  /** An id, or `id@range` to accept only some versions of it. */
  extends?: string;
  /** It can only be extended. */
  abstract?: boolean;
  /** What to use instead. */
  deprecated?: string;
  fileExtensions?: readonly string[];
  metadata?: TemplateMetadata;
  /** `null` removes an inherited variable. */
  variables?: Record<string, Partial<VariableDefinition> | null>;
  templates?: Record<string, TemplateText>;
  /** The dialects that its SQL is for. Default: all. */
  dialects?: readonly Dialect[];
  steps?: readonly (Omit<Step, 'templates'> & { templates: Record<string, TemplateText> })[];
  partials?: Record<string, TemplateText>;
  tests?: readonly TemplateCase[];
}

/** One migration of a template: its bodies by extension. */
export interface Step {
  suffix: string;
  templates: Record<string, string>;
  /** A Handlebars expression without braces. The step is left out unless it is true. */
  when?: string;
  /** An expression that gives a list. The step is written once for each `item` of it. */
  each?: string;
  /** The migration before it must have been committed, so that its locks are released. */
  afterCommit?: boolean;
}

interface TemplateBase {
  id: string;
  name: string;
  description: string;
  fileType: FileType;
  fileExtensions: string[];
  metadata?: TemplateMetadata;
  variables: VariableDefinitions;
  isBuiltIn: boolean;
  /** The file that it was read from. */
  path?: string;
  /** The package that holds that file, or else its path from the project's root. */
  source?: string;
  abstract?: boolean;
  deprecated?: string;
  tests?: readonly TemplateCase<string>[];
}

/** A JSON template with its files read and its parent merged in. */
export interface DataTemplate extends TemplateBase {
  dialects?: readonly Dialect[];
  steps: Step[];
  partials: Record<string, string>;
}

export interface CodeTemplate extends TemplateBase {
  code: IMigrationTemplate;
}

export type Template = DataTemplate | CodeTemplate;

export function describeTemplate({ id, path }: Template): string {
  return `Template "${id}"${path ? ` (${path})` : ''}`;
}

/** A step's `when` or `each` as text that renders to the JSON of its value. */
export function wrapExpression(expression: string): string {
  return `{{${expression} | json}}`;
}

/** All the Handlebars text of a step, by where it stands. */
export function getStepTexts({ templates, when, each }: Step): Record<string, string> {
  return { ...templates, ...(when && { when: wrapExpression(when) }), ...(each && { each: wrapExpression(each) }) };
}
