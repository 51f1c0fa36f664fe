import type { PreflightOptions, PreflightResult } from '../commands/preflight.js';
import { relative, resolve, sep } from 'node:path';
import { generate, type Generated } from '../commands/create/index.js';
import type { GenerateOptions } from '../commands/create/request.js';
import { selectTemplateAndVariables } from '../commands/create/select.js';
import type { DiffOptions, SchemaDiff } from '../commands/diff.js';
import type { InitTemplateOptions } from '../commands/init-template.js';
import type { LintOptions, LintResult } from '../commands/lint.js';
import { checkOptions } from '../commands/options.js';
import type { Restamped, RestampRequest } from '../commands/restamp.js';
import type { SchemaInfo, ShowSchemaOptions } from '../commands/schema.js';
import type { TestOptions, TestResult } from '../commands/test/index.js';
import type { Verified, VerifyOptions } from '../commands/verify.js';
import { type GeneratorOptions, Workspace } from '../commands/workspace.js';
import { inspectProject, type ProjectReport } from '../history/project-info.js';
import { resolveTarget, type TargetOptions } from '../history/target.js';
import { MigrationError } from '../support/errors.js';
import { replaceFile } from '../support/files/write.js';
import { isRecord } from '../support/text/json.js';
import { readTemplateFile } from '../templates/discover.js';
import { exportTemplate } from '../templates/export.js';
import type { FileType } from '../templates/file-type.js';
import { createInheritanceResolver, type TemplateDocument } from '../templates/inheritance.js';
import { checkFileType, type TemplateInfo } from '../templates/registry.js';
import type { Helper } from '../templates/render/runtime.js';
import { asJson, checkAgainstSchema, fromCode, inferFileType, invalidTemplate } from '../templates/shape.js';
import { type IMigrationTemplate, type JsonTemplate, describeTemplate, type Template } from '../templates/template.js';
import { validateTemplate, type ValidationResult } from '../templates/validate.js';
import { BuiltInTemplate } from './built-in-templates.js';
import type { FileTypeName, IMigrationGenerator, RegisterOptions } from './types.js';

/** The API. It prints nothing and never exits the process; `IMigrationGenerator` describes each method. */
export class MigrationGenerator implements IMigrationGenerator {
  readonly #workspace: Workspace;
  /** A trial takes seconds, so a program gets one only if it asks. */
  readonly #tries: boolean;

  constructor(options?: GeneratorOptions);
  /** @internal */
  constructor(workspace: Workspace);
  constructor(options?: GeneratorOptions | Workspace) {
    this.#workspace = options instanceof Workspace ? options : new Workspace(options);
    this.#tries = !(options instanceof Workspace) && options?.try === true;
  }

  async create(description: string, options: GenerateOptions = {}): Promise<string[]> {
    const { files } = await this.#generate(description, options, false);
    return files.map(({ path }) => path);
  }

  async preview(description: string, options: GenerateOptions = {}): Promise<Map<string, string>> {
    const { files } = await this.#generate(description, options, true);
    const folder = resolveTarget(this.#workspace, options).destination;
    return new Map(files.map(({ path, content }) => [relative(folder, path).replaceAll(sep, '/'), content]));
  }

  /** Which history, runner and database were found, and why. */
  info(options?: TargetOptions): ProjectReport {
    return inspectProject(this.#workspace, options);
  }

  /**
   * The schema that the next migration meets. One that is unknown has the source `none` and a reason.
   * @example const { tables } = await generator.schema({ fromDatabase: process.env.DATABASE_URL });
   */
  async schema(options: ShowSchemaOptions = {}): Promise<SchemaInfo> {
    const { showSchema } = await import('../commands/schema.js');
    return (await showSchema(this.#workspace, checkOptions(options))).schema;
  }

  /**
   * The SQL that takes the project's schema to the wanted one. Nothing is written.
   * @example const { ok, sql } = await generator.diff({ toSchema: 'db/schema.sql' });
   */
  async diff(options: DiffOptions = {}): Promise<SchemaDiff> {
    return (await import('../commands/diff.js')).diffSchema(this.#workspace, checkOptions(options));
  }

  /**
   * Runs migrations on a scratch database, and reports what they lock, rewrite or lose. Default: the newest.
   * @example const { files, problems } = await generator.lint({ fix: true, renames: { 'users.nick': 'alias' } });
   */
  async lint(options: LintOptions = {}): Promise<LintResult> {
    if (checkOptions(options).fix)
      return (await import('../commands/fix/index.js')).fixMigrations(this.#workspace, options);
    return (await import('../commands/lint.js')).lintMigrations(this.#workspace, options);
  }

  /**
   * Moves migrations to after the newest one, with their journal, snapshots and parents.
   * @example const { renamed, updated } = await generator.restamp({ base: 'origin/main' });
   */
  async restamp(options: RestampRequest = {}): Promise<Restamped> {
    return (await import('../commands/restamp.js')).restamp(this.#workspace, checkOptions(options));
  }

  /**
   * Counts the rows of a live database that would stop migrations. Default: the newest. Nothing is written to it.
   * @example const { ok, checks } = await generator.preflight({ base: 'origin/main', database: process.env.DATABASE_URL });
   */
  async preflight(options: PreflightOptions = {}): Promise<PreflightResult> {
    return (await import('../commands/preflight.js')).preflight(this.#workspace, checkOptions(options));
  }

  /** Proves on a scratch database that each down restores the schema. */
  async verify(options: VerifyOptions = {}): Promise<Verified> {
    return (await import('../commands/verify.js')).verify(this.#workspace, checkOptions(options));
  }

  /**
   * Runs the cases of the team's templates, or of the named ones, on a scratch database.
   * @example const { ok, cases } = await generator.test({ templates: ['audit'] });
   */
  async test(options: TestOptions = {}): Promise<TestResult> {
    return (await import('../commands/test/index.js')).testTemplates(this.#workspace, checkOptions(options));
  }

  /**
   * Writes a template with one case into the team's folder, registers it, and returns its path.
   * @example await generator.initTemplate('our-index', { from: 'add-index' });
   */
  async initTemplate(id: string, options: InitTemplateOptions = {}): Promise<string> {
    const { draftTemplate } = await import('../commands/init-template.js');
    const { path, content } = await draftTemplate(this.#workspace, id, checkOptions(options));
    replaceFile(path, content);
    const document = readTemplateFile(path);
    const fileType = inferFileType(document.json.fileExtensions!, path);
    this.#add(fileType, this.#resolve(fileType, document), { override: true });
    return path;
  }

  list(fileType?: FileTypeName): TemplateInfo[] {
    const { registry } = this.#workspace;
    return registry
      .listed(fileType === undefined ? undefined : checkFileType(fileType))
      .map((template) => registry.info(template));
  }

  get(fileType: FileTypeName, templateId?: string): TemplateInfo | undefined {
    const { registry } = this.#workspace;
    const template = registry.find(checkFileType(fileType), templateId);
    return template && registry.isOffered(template) ? registry.info(template) : undefined;
  }

  register(fileType: FileType, template: IMigrationTemplate | JsonTemplate, options?: RegisterOptions): void {
    if (isRecord(template) && typeof template.generate === 'function') {
      const { code, ...described } = fromCode(template as unknown as IMigrationTemplate);
      const data = BuiltInTemplate.findDataTemplate(code);
      return this.#add(fileType, data ? { ...data, ...described } : { ...described, code }, options);
    }
    const source = isRecord(template) ? `Template "${template.id}"` : 'The template';
    checkAgainstSchema(asJson(template, source), source);
    const { cwd, project } = this.#workspace;
    const document = { json: template, origin: { source, folder: cwd, boundary: project.root } };
    this.#add(fileType, this.#resolve(fileType, document), options);
  }

  unregister(fileType: FileType, templateId: string): void {
    this.#workspace.registry.remove(fileType, templateId);
  }

  setDefault(fileType: FileType, templateId: string): void {
    const { registry } = this.#workspace;
    registry.setDefault(fileType, registry.require(fileType, templateId).id);
  }

  getDefault(fileType: FileTypeName): string | undefined {
    return this.#workspace.registry.defaultId(checkFileType(fileType));
  }

  validate(fileType: FileType, templateId: string): ValidationResult {
    try {
      return validateTemplate(this.#workspace.registry.require(fileType, templateId), this.#workspace);
    } catch (error) {
      return { valid: false, errors: [(error as MigrationError).message], warnings: [] };
    }
  }

  async export(fileType: FileType, templateId: string, outputPath: string): Promise<void> {
    const { registry, cwd, library, fallbacks } = this.#workspace;
    const { path, content } = exportTemplate(
      registry.require(fileType, templateId),
      resolve(cwd, outputPath),
      library,
      fallbacks.shared,
    );
    replaceFile(path, content);
  }

  async import(fileType: FileType, inputPath: string, options?: RegisterOptions): Promise<void> {
    const { cwd, catalog } = this.#workspace;
    const path = resolve(cwd, inputPath);
    const known = catalog.registry.known(fileType);
    // A file of the team's folder has been loaded already, and may extend a template that it has replaced.
    const template = known.find((other) => other.path === path) ?? this.#resolve(fileType, readTemplateFile(path));
    const rival = known.find(({ id, isBuiltIn }) => id === template.id && !isBuiltIn);
    const isKnown = rival && (rival === template || this.#workspace.rendersTheSame(rival, template));
    this.#add(fileType, template, { ...options, override: isKnown || options?.override });
  }

  registerPartial(name: string, text: string): void {
    if (typeof text !== 'string')
      throw new MigrationError('INVALID_TEMPLATE', `The partial "${name}" must be a string.`);
    this.#workspace.partials.set(name, text);
  }

  registerHelper(name: string, helper: Helper): void {
    if (typeof helper !== 'function')
      throw new MigrationError('INVALID_TEMPLATE', `The helper "${name}" must be a function.`);
    this.#workspace.helpers.set(name, helper);
  }

  #generate(description: string, options: GenerateOptions, dryRun: boolean): Promise<Generated> {
    const selection = selectTemplateAndVariables(this.#workspace, { ...options, description });
    return generate(this.#workspace, {
      ...checkOptions(options),
      ...selection,
      description,
      dryRun,
      try: options.try ?? this.#tries,
    });
  }

  #resolve(fileType: FileType, document: TemplateDocument): Template {
    return createInheritanceResolver([], this.#workspace.catalog.registry.known(fileType))(document);
  }

  #add(
    fileType: FileType,
    template: Template,
    { override, setAsDefault, builtIn = false }: RegisterOptions = {},
  ): void {
    // The catalog's own registry: a broken team template fails a run, not the plopfile that registers another.
    const { registry } = this.#workspace.catalog;
    if (template.fileType !== checkFileType(fileType)) {
      throw invalidTemplate(describeTemplate(template), [
        `its extensions make it a ${template.fileType} template, not ${fileType}.`,
      ]);
    }
    if (!override && registry.find(fileType, template.id)) {
      throw new MigrationError(
        'TEMPLATE_EXISTS',
        `A ${fileType} template "${template.id}" already exists. Pass { override: true } to replace it.`,
      );
    }
    registry.put({ ...template, isBuiltIn: builtIn });
    if (setAsDefault) registry.setDefault(fileType, template.id);
    this.#workspace.onRegister?.(template);
  }
}
