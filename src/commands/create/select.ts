import { scanFolder } from '../../history/scan.js';
import { findEvidentTarget, findTargetDialect, type TargetOptions } from '../../history/target.js';
import { type Dialect, DIALECTS } from '../../sql/dialect.js';
import type { SchemaDescription } from '../../sql/schema-description.js';
import { MigrationError } from '../../support/errors.js';
import { nameMigration } from '../../support/text/names.js';
import { FILE_TYPES, type FileType } from '../../templates/file-type.js';
import { chooseRecipe, inferTable } from '../../templates/recipes/description.js';
import { respellTable } from '../../templates/recipes/spelling.js';
import { USUAL_DEFAULT } from '../../templates/registry.js';
import type { Template } from '../../templates/template.js';
import { getOwnValue } from '../../templates/variables/resolve.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Workspace } from '../workspace.js';

export interface TemplateChoice extends TargetOptions {
  fileType?: FileType;
  /** A template's id. Default: the file type's default template. */
  template?: string;
}

/** The config's file type, else that of the newest migration, else the runner's usual one. */
function inferProjectFileType(workspace: Workspace, options: TargetOptions): FileType {
  if (workspace.config.fileType) return workspace.config.fileType;
  const target = findEvidentTarget(workspace, options);
  // A template can still be shown or exported where the history is in doubt.
  if (!target) return 'sql';
  const { layout, choice } = target;
  const newest = choice.runner.takes?.fileTypes.length === 1 ? undefined : scanFolder(layout).migrations.at(-1);
  return FILE_TYPES.find((type) => type === newest?.fileType) ?? layout.files.defaultType;
}

/** Unless the team has chosen a default, the runner may name a better script than `basic`, such as Firebase's. */
function selectDefaultTemplate(workspace: Workspace, fileType: FileType, options: TargetOptions): Template {
  const { registry, config } = workspace;
  const template = registry.require(fileType);
  const isChosen = !template.isBuiltIn || template.id !== USUAL_DEFAULT || config.defaults?.[fileType] !== undefined;
  const id = isChosen ? undefined : findEvidentTarget(workspace, options)?.layout.settings.defaultScript;
  return (id && registry.find(fileType, id)) || template;
}

/** The template that an id and a file type name. The project's habits stand in for whichever is missing. */
export function selectTemplate(workspace: Workspace, choice: TemplateChoice): Template {
  const { registry } = workspace;
  const { template: id, fileType } = choice;
  if (id === undefined) {
    return selectDefaultTemplate(workspace, fileType ?? inferProjectFileType(workspace, choice), choice);
  }
  if (fileType !== undefined) return registry.require(fileType, id);
  const [only, rival] = registry.named(id);
  return only && !rival ? only : registry.require(inferProjectFileType(workspace, choice), id);
}

/** The dialect that templates are offered for. There is none where the project leaves it in doubt. */
export function findEvidentDialect(workspace: Workspace, options: TargetOptions): Dialect | undefined {
  const target = findEvidentTarget(workspace, options);
  const databases = target ? findTargetDialect(workspace, target).databases : [];
  return databases.length === 1 ? DIALECTS.find((dialect) => dialect === databases[0]) : undefined;
}

/** The recipe that a description such as "create users" names. */
export function selectRecipe({ registry }: Workspace, description: string, fileType: FileType = 'sql'): Template {
  const id = chooseRecipe(description);
  if (fileType === 'sql' || registry.find(fileType, id)) return registry.require(fileType, id);
  throw new MigrationError(
    'TEMPLATE_NOT_FOUND',
    `--fields chooses the recipe ${id}, which is SQL, not ${fileType}. Leave --type out: a runner that loads only scripts gets the SQL in one.`,
  );
}

/** A template, and the values for it. */
export interface Selection {
  template: Template;
  variables?: Variables;
  /** The table's name comes from the description, which cannot show its exact spelling. */
  isTableDescribed?: boolean;
}

/** A recipe that the description chose takes its table from there too, unless one was given. */
export function addDescribedTable(template: Template, variables: Variables, description: string): Required<Selection> {
  const given = getOwnValue(variables, 'table');
  const table = given ?? inferTable(description);
  return { template, variables: { ...variables, table }, isTableDescribed: given === undefined };
}

/** The variables, with a described table spelt as the schema spells it, so that "users" finds Prisma's "User". */
export function respellDescribedTable(selection: Selection, schema?: SchemaDescription): Variables {
  const { template, variables = {}, isTableDescribed } = selection;
  const mustExist = template.variables.table?.pick === 'table';
  if (!schema || !isTableDescribed || !mustExist) return variables;
  return { ...variables, table: respellTable(schema, variables.table) };
}

/** Like `selectTemplate`, but with `fields` and no template, the description chooses a recipe and its table. */
export function selectTemplateAndVariables(
  workspace: Workspace,
  choice: TemplateChoice & { description: string; variables?: Variables },
): Required<Selection> {
  const { fileType, variables = {} } = choice;
  const { description } = nameMigration(choice.description);
  if (choice.template !== undefined || getOwnValue(variables, 'fields') === undefined) {
    return { template: selectTemplate(workspace, choice), variables, isTableDescribed: false };
  }
  return addDescribedTable(selectRecipe(workspace, description, fileType), variables, description);
}
