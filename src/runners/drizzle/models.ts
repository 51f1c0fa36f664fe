// Lets the project's drizzle-kit generate a first migration in a temporary folder, which gives the SQL and the snapshot.
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { findString, parseConfig } from '../../project/config-source.js';
import { MigrationError } from '../../support/errors.js';
import { readText } from '../../support/files/read.js';
import { isRecord } from '../../support/text/json.js';
import { cutToBytes } from '../../support/text/names.js';
import { NAME_BYTES } from '../../sql/identifiers.js';
import { findOrm, runOrm } from '../models.js';
import type { ModelKind, ModelRequest, Models } from '../runner.js';
import { listSnapshots, readSnapshot, type Snapshot } from './journal.js';
import { findConfigFile } from './settings.js';

/** Where a snapshot, or a table in it, lists each kind. */
const LISTS: Record<string, ModelKind[]> = {
  tables: ['table'],
  indexes: ['index', 'special index'],
  foreignKeys: ['key'],
  uniqueConstraints: ['key', 'index'],
  compositePrimaryKeys: ['key'],
  checkConstraints: ['check'],
  checkConstraint: ['check'],
  enums: ['type'],
  sequences: ['sequence'],
  views: ['view'],
  policies: ['policy'],
  schemas: ['schema'],
};

const listValues = (value: unknown): unknown[] => (isRecord(value) ? Object.values(value) : []);

/** drizzle-kit removes only what its last snapshot has, so anything else was made by hand and is meant to stay. */
function listKnown(snapshot: Snapshot = {}): Set<string> {
  const tables = listValues(snapshot.tables) as Snapshot[];
  const label = (kind: ModelKind, item: unknown): string[] => {
    const name = String(isRecord(item) ? item.name : item);
    return [`${kind} ${name}`, `${kind} ${cutToBytes(name, NAME_BYTES)}`];
  };
  const listed = [snapshot, ...tables].flatMap((owner) =>
    Object.entries(LISTS).flatMap(([key, kinds]) =>
      listValues(owner[key]).flatMap((item) => kinds.flatMap((kind) => label(kind, item))),
    ),
  );
  const secured = tables.filter(({ isRLSEnabled, policies }) => isRLSEnabled || listValues(policies).length > 0);
  const generated = (tables.flatMap(({ columns }) => listValues(columns)) as Snapshot[]).filter((one) => one.generated);
  return new Set([
    ...listed,
    ...secured.flatMap((table) => label('policy', table)),
    ...generated.flatMap((column) => label('generated column', column)),
  ]);
}

/** The source of the settings. The project's config is run only if the user has named it. */
function formatSettings({ path, project, dialect }: ModelRequest): string {
  const file = findConfigFile(project);
  if (path === file || /^drizzle\b.*\bconfig\b|\.config\.\w+$/.test(basename(path)))
    return `require(${JSON.stringify(path)})`;
  const casing = findString(parseConfig(file, project), 'casing');
  // drizzle-kit reads the path as a pattern.
  const schema = path.replaceAll('\\', '/').replace(/[*?[\]{}()!]/g, '\\$&');
  return JSON.stringify({ dialect: dialect === 'postgres' ? 'postgresql' : dialect, schema, casing });
}

export async function readModels(request: ModelRequest): Promise<Models> {
  const { path, directory, dialect } = request;
  const kit = findOrm(request, 'drizzle-kit', [/^0\.31\./, '0.31']);
  const { sql, snapshot } = await runOrm(
    request,
    (out) => {
      const own = JSON.stringify({ out, breakpoints: false, migrations: { prefix: 'index' } });
      const text = `const given = ${formatSettings(request)};\nmodule.exports = { ...(given.default ?? given), ...${own} };`;
      writeFileSync(join(out, 'config.cjs'), text);
      return [join(kit.folder, 'bin.cjs'), 'generate', '--name', 'models', '--config', join(out, 'config.cjs')];
    },
    (out) => {
      const written = readSnapshot(out, listSnapshots(out)[0]);
      return written && { sql: readText(join(out, '0000_models.sql'), Infinity), snapshot: written };
    },
  );
  if (!String(snapshot.dialect).startsWith(dialect)) {
    throw new MigrationError(
      'CANNOT_READ_MODELS',
      `The models in ${path} are for ${String(snapshot.dialect)}, and the migrations for ${dialect}.`,
    );
  }
  const known = listKnown(readSnapshot(directory, listSnapshots(directory).at(-1)));
  // Its id is random, and the same input must give the same bytes.
  return { sql, snapshot: { ...snapshot, id: undefined }, leavesAlone: (kind, name) => !known.has(`${kind} ${name}`) };
}
