import type { GenerateOptions } from '../commands/create/request.js';
import type { FileType } from '../templates/file-type.js';
import type { TemplateInfo } from '../templates/registry.js';
import type { Helper } from '../templates/render/runtime.js';
import type { IMigrationTemplate, JsonTemplate } from '../templates/template.js';
import type { ValidationResult } from '../templates/validate.js';

/** Any string compiles, such as one from a request, and one that is no file type is an error at run time. */
export type FileTypeName = FileType | (string & {});

export interface RegisterOptions {
  /** Replaces a template with the same id, which is otherwise an error. */
  override?: boolean;
  setAsDefault?: boolean;
  /** Lists it as a built-in, which the default may fall back to. */
  builtIn?: boolean;
}

export interface IMigrationGenerator {
  /**
   * Writes a migration, all or nothing, and returns the absolute paths, up before down. Never prompts.
   * @example await generator.create('add users', { fileType: 'sql', variables: { content: 'CREATE TABLE users ();' } });
   */
  create(description: string, options?: GenerateOptions): Promise<string[]>;
  /** What `create` would write, as file name → content. Touches nothing. */
  preview(description: string, options?: GenerateOptions): Promise<Map<string, string>>;
  list(fileType?: FileTypeName): TemplateInfo[];
  /** Without an id, the file type's default template. */
  get(fileType: FileTypeName, templateId?: string): TemplateInfo | undefined;
  /** @example generator.register('sql', { id: 'audited', extends: 'basic', partials: { footer: 'ANALYZE;' } }); */
  register(fileType: FileType, template: IMigrationTemplate | JsonTemplate, options?: RegisterOptions): void;
  /** If it was the default, a built-in that is left takes its place. */
  unregister(fileType: FileType, templateId: string): void;
  setDefault(fileType: FileType, templateId: string): void;
  getDefault(fileType: FileTypeName): string | undefined;
  /** Renders the template with its examples and defaults, and reports what is wrong. */
  validate(fileType: FileType, templateId: string): ValidationResult;
  /** Writes one JSON file that renders the same bytes wherever it is imported. */
  export(fileType: FileType, templateId: string, outputPath: string): Promise<void>;
  /** Registers the template in a JSON file. */
  import(fileType: FileType, inputPath: string, options?: RegisterOptions): Promise<void>;
  registerPartial(name: string, text: string): void;
  /** @example generator.registerHelper('shout', (text: string) => `${text}!`); */
  registerHelper(name: string, helper: Helper): void;
}
