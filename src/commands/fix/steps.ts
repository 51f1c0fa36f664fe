// One migration that exists, taken through the pipeline of `create --safe`.
import { extname, join } from 'node:path';
import { BUILT_IN_TEMPLATES } from '../../generated/built-ins.js';
import type { RenameRequest } from '../../database/renames.js';
import { noteCheck } from '../../database/rows.js';
import { listMigrationFiles, readMigrationSql } from '../../history/scan.js';
import type { Target } from '../../history/target.js';
import type { Migration } from '../../runners/runner.js';
import { createMigrationReader, type MigrationSql } from '../../schema/migration-reader.js';
import { readSqlFile } from '../../schema/sql-files.js';
import { MigrationError } from '../../support/errors.js';
import type { Problem } from '../../support/findings.js';
import { PLACEHOLDER } from '../../support/text/placeholder.js';
import { DOWN_SQL, UP_SQL } from '../../templates/directions.js';
import { type Choice, type ChoiceOptions, openSchemaBefore } from '../chosen-migrations.js';
import { draftMigrations } from '../create/index.js';
import { resolveJob } from '../create/job.js';
import type { RenderedMigration } from '../create/render.js';
import type { Ui } from '../create/request.js';
import type { Workspace } from '../workspace.js';
import { findRowChange, planRenames } from './rename.js';

/** The findings that other steps can take away. */
const FIXABLE = ['BLOCKING_INDEX', 'BLOCKING_SCAN', 'TABLE_REWRITE', 'NO_LOCK_TIMEOUT', 'NOT_ATOMIC', 'ROWS_LOST'];

export interface Candidate {
  migration: Migration;
  /** The version of its first step, and the migrations that will lie before that. */
  version: string;
  earlier: readonly Migration[];
  problems: readonly Problem[];
  renames: readonly RenameRequest[];
}

export interface Replacement {
  steps: RenderedMigration[];
  problems: Problem[];
  renames: RenameRequest[];
}

const refuse = (message: string): MigrationError => new MigrationError('CANNOT_FIX', message);

/** Refuses a migration whose SQL is not all that it is. A script's own comments become those of its SQL. */
export function readFixable(target: Target, migration: Migration): MigrationSql {
  const file = join(target.layout.directory, migration.up!);
  const entry = createMigrationReader(target)(migration);
  if (!entry || entry.hasUnreadDown) {
    throw refuse(
      `${file} does more than send literal SQL, so it cannot be rewritten. Pass its SQL to "plop-migration create --safe".`,
    );
  }
  const plain = readMigrationSql(migration, target.layout);
  if (plain && plain.up.sql !== entry.up.sql)
    throw refuse(`${file} has placeholders, whose values would be written into it. Split it by hand.`);
  if (plain) return entry;
  const lines = entry.up.sql.split('\n');
  const downLines = entry.down?.sql.split('\n') ?? [];
  const comments = readSqlFile(file)
    .sql.split('\n')
    .map((line) => /^\s*(?:\/\/|\/\*+|\*(?!\/))\s*(.*?)[\s*/]*$/.exec(line)?.[1]);
  const merged = comments.map((text, at) =>
    lines[at]?.trim() || downLines[at]?.trim() || !text || /^(?:@|eslint)/.test(text)
      ? (lines[at] ?? '')
      : `-- ${text}`,
  );
  return { ...entry, up: { ...entry.up, sql: [...merged, ...lines.slice(merged.length)].join('\n') } };
}

/** What follows the version in a file's path, up to its extension or the end of its folder's name. */
function findName(path: string, version: string): string {
  const start = path.lastIndexOf(version);
  return start === -1
    ? path.replace(/\W.*/, '')
    : path.slice(start + version.length).replace(/(?:\/.*|(?:\.up)?\.\w+)$/, '');
}

/** Nothing where the steps would be no better than the migration. */
export async function planReplacement(
  workspace: Workspace,
  { target, history, chosen, dialect }: Choice,
  { migration, version, earlier, problems, renames }: Candidate,
  options: ChoiceOptions & Ui,
): Promise<Replacement | undefined> {
  const count = (found: readonly Problem[], code: string): number => found.filter((one) => one.code === code).length;
  const mayRename = count(problems, 'DATA_LOSS') > 0 && (renames.length > 0 || options.confirm !== undefined);
  const isFixable = FIXABLE.some((code) => count(problems, code) > 0);
  if (!mayRename && !isFixable) return undefined;

  const { up, down } = readFixable(target, migration);
  const { schema, opened } = await openSchemaBefore(
    workspace,
    target,
    options,
    history.slice(0, history.indexOf(migration)),
  );
  try {
    opened.handBack();
    if (schema.state!.source !== 'history' && migration !== chosen[0]) {
      throw refuse(
        `The ${schema.state!.source} holds the schema that the first migration meets, so fix ${migration.key} by itself.`,
      );
    }
    const renamed = mayRename ? await planRenames(schema, up, renames, options.confirm) : undefined;
    if (!renamed && !isFixable) return undefined;

    const name = findName(migration.up!, migration.version);
    const template = BUILT_IN_TEMPLATES.find(
      ({ id, fileType }) =>
        id === 'basic' && fileType === (readMigrationSql(migration, target.layout) ? 'sql' : migration.fileType),
    )!;
    const { library } = workspace;
    const job = resolveJob(workspace, {
      ...options,
      template,
      description: /[\p{L}\p{N}]/u.test(name) ? name : 'migration',
      variables: { [UP_SQL]: (renamed ?? up).sql.replace(/^\s*\n/, ''), [DOWN_SQL]: '' },
      safe: true,
      renames: undefined,
      openedSchema: schema,
      // The migration has the heading that its author gave it.
      library: {
        ...library,
        findPartial: (id) => (/^(?:opening|closing|header|footer)$/.test(id) ? '' : library.findPartial(id)),
      },
    });
    const policy = { ...job.policy, pinned: version, refusedBy: '--fix' as const };
    const { migrations, warnings, trial, hazards } = await draftMigrations({ ...job, policy, replacesAfter: earlier });
    if (!renamed && !FIXABLE.some((code) => count(hazards, code) < count(problems, code))) return undefined;

    const line = down && !PLACEHOLDER.test(down.sql) ? findRowChange(down.sql, dialect, 'down') : undefined;
    if (line !== undefined) {
      throw refuse(
        `Line ${line} of ${down!.file} may change rows, which a derived down would not. Take it out, and put it back after the fix.`,
      );
    }
    const [first, ...others] = migrations;
    const keepName = createRenamer(first!, migration, version, target);
    const notes = warnings.filter(({ code }) => !hazards.some((hazard) => hazard.code === code));
    return {
      steps: [
        {
          ...first!,
          files: first!.files.map(({ path, content }) => ({
            path: keepName(path),
            content: migration.fileType === 'sql' ? content : keepName(content),
          })),
        },
        ...others,
      ],
      problems: [
        ...[...hazards, ...(trial?.checks ?? []).map(noteCheck)].map((one) => ({
          ...one,
          files: one.files.map(keepName),
        })),
        ...notes.map(({ code, message }): Problem => ({ code, severity: 'note', files: [], message })),
      ],
      renames: renamed?.met ?? [],
    };
  } finally {
    await schema.close();
  }
}

/** Puts the migration's own name in place of the one that its first step was given, which may be spelt otherwise. */
function createRenamer(step: RenderedMigration, migration: Migration, version: string, { layout }: Target) {
  const given = step.files[0]!.path;
  const own = join(layout.directory, migration.up!.replace(migration.version, version));
  const [from, to] = [version + findName(given, version), version + findName(migration.up!, migration.version)];
  return (text: string): string =>
    text === given && extname(own) === extname(given) ? own : text.replaceAll(from, () => to);
}

/** The files that its steps take the place of. Others, such as a snapshot or a note in its folder, stay. */
export function listReplacedFiles(migration: Migration): string[] {
  return listMigrationFiles(migration).filter((path) => path === migration.up || /\.(?:sql|conf|toml)$/.test(path));
}
