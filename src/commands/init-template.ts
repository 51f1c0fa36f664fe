// `init-template`: a team's first template, with a case that `test` can run at once.
import { join, relative } from 'node:path';
import { findNamedMigration, scanFolder } from '../history/scan.js';
import { resolveTarget, type TargetOptions } from '../history/target.js';
import { createMigrationReader } from '../schema/migration-reader.js';
import { openProjectSchema } from '../schema/open-schema.js';
import { MigrationError } from '../support/errors.js';
import { getPathKind, readText } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import { DIRECTIONS } from '../templates/directions.js';
import type { FileType } from '../templates/file-type.js';
import { checkAgainstSchema } from '../templates/shape.js';
import type { JsonTemplate } from '../templates/template.js';
import { listExamples } from '../templates/validate.js';
import type { Workspace } from './workspace.js';

export interface InitTemplateOptions extends TargetOptions {
  /** A migration's file to copy, or the id of a template to extend. Default: the built-in of that id, or else `basic`. */
  from?: string;
  /** Of the template to extend. Default: SQL, where it comes as that. */
  fileType?: FileType;
}

type Content = Omit<JsonTemplate, 'id'>;

/** The template's file, which the caller writes. */
export async function draftTemplate(workspace: Workspace, id: string, options: InitTemplateOptions): Promise<NewFile> {
  const { registry, sources } = workspace;
  const { from = registry.known().some((other) => other.id === id) ? id : 'basic' } = options;
  checkAgainstSchema({ id, extends: from }, `The template "${id}"`);
  const path = join(sources.teamFolder, `${id}.json`);
  const taken = getPathKind(path) ? path : registry.known().find((other) => other.id === id && other.path)?.path;
  if (taken) throw new MigrationError('TEMPLATE_EXISTS', `${taken} already exists. Choose another id.`);

  const isTemplate = registry.known().some((other) => other.id === from) || !/[./\\]/.test(from);
  const content = isTemplate ? extendTemplate(workspace, from, options) : await copyMigration(workspace, from, options);
  const json = { $schema: findSchemaFile(workspace), id, name: id, metadata: { version: '0.1.0' }, ...content };
  return { path, content: `${JSON.stringify(json, null, 2)}\n` };
}

function findSchemaFile({ project, sources }: Workspace): string {
  const file = join(project.root, 'node_modules', 'plop-migration', 'schema', 'template.schema.json');
  return relative(sources.teamFolder, file).replaceAll('\\', '/');
}

function extendTemplate(workspace: Workspace, id: string, options: InitTemplateOptions): Content {
  const named = workspace.registry.named(id, options.fileType);
  const usable = named.filter(workspace.registry.isOffered);
  const parent = usable.find(({ fileType }) => fileType === 'sql') ?? usable[0] ?? named[0]!;
  if ('code' in parent) throw new MigrationError('USAGE', `"${id}" is written as code, so it cannot be extended.`);
  const stamp = '-- From the template {{template.id}} {{template.version}}';
  const examples = { name: 'its examples', variables: listExamples(parent.variables, workspace.fallbacks) };
  const testCase = { ...(parent.tests?.find(({ refuses }) => !refuses) ?? examples), contains: ['From the template'] };
  // A runner puts its own shape in place of a built-in script, so only the script's partials can be changed.
  const own =
    parent.fileType === 'sql' ? { templates: { '.up.sql': [stamp, '{{> super}}'] } } : { partials: { footer: stamp } };
  return { extends: id, fileExtensions: parent.fileExtensions, ...own, tests: [testCase] };
}

/** Lines of Handlebars that print the text as it is. */
function toBody(text: string): string[] {
  const quote = (_: string, backslash: string, braces: string): string =>
    `${backslash}${backslash}{{concat${" '{'".repeat(braces.length)}}}`;
  return text
    .trim()
    .replace(/(\\?)(\{{2,})/g, quote)
    .split(/\r?\n/);
}

async function copyMigration(workspace: Workspace, file: string, options: TargetOptions): Promise<Content> {
  const target = resolveTarget(workspace, options);
  const { migrations } = scanFolder(target.layout);
  const migration = findNamedMigration(file, migrations, target.layout, workspace.cwd);
  const name = 'the migration that it was made from';
  const read = createMigrationReader(target)(migration);
  if (!read || read.hasUnreadDown) {
    const extension = `.${migration.fileType}`;
    if (!['.ts', '.js'].includes(extension))
      throw new MigrationError(
        'USAGE',
        `A template writes SQL, TypeScript or JavaScript, and ${file} is none of them.`,
      );
    const script = readText(join(target.layout.directory, migration.up!));
    return { fileExtensions: [extension], templates: { [extension]: toBody(script) }, tests: [{ name }] };
  }
  const templates = {
    [DIRECTIONS.up.extension]: ['{{> opening}}', ...toBody(read.up.sql), '{{> closing}}'],
    [DIRECTIONS.down.extension]: [
      '{{> opening}}',
      ...(read.down?.sql.trim()
        ? toBody(read.down.sql)
        : ['{{#plannedDown}}', '-- TODO: write the rollback', '{{/plannedDown}}']),
      '{{> closing}}',
    ],
  };
  // The project's schema has the change already, so the case gets the one that the migration met.
  const before = openProjectSchema(
    workspace,
    target,
    { prefersHistory: true },
    migrations.slice(0, migrations.indexOf(migration)),
  );
  const schema = await before
    .writeSql()
    .then(
      ({ sql }) => sql.trimEnd().split('\n'),
      (error: unknown) => {
        if (!(error instanceof MigrationError)) throw error;
        return undefined;
      },
    )
    .finally(before.close);
  return { fileExtensions: Object.keys(templates), templates, tests: [{ name, schema }] };
}
