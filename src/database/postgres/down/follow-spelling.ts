import { omitObjects } from '../catalog/catalog.js';
import { type SchemaObject, toStoredName } from '../catalog/schema-object.js';
import type { Database } from '../embedded/database.js';
import { omitSchema, readDefaultSchema } from '../parser/omit-schema.js';
import { findNodes } from '../parser/parse-tree.js';
import { NAME_PATTERN } from '../parser/tokens.js';
import { type AppliedUp, getUpText } from './applied-up.js';

const QUALIFIED_NAMES = new RegExp(String.raw`(?<![\p{L}\p{N}_$])(${NAME_PATTERN})\s*\.\s*(${NAME_PATTERN})`, 'gu');
const SCHEMA_CLAUSES = new RegExp(String.raw`\bschema\s+(${NAME_PATTERN})`, 'giu');

/**
 * The real search path may differ from ours, as it does with a schema for each tenant. So a down must find each object
 * as its up did: without the default schema, unless the up or else the history spells that out. Returns the function
 * that respells a statement.
 */
export async function followSpelling(
  database: Database,
  up: AppliedUp,
  history: readonly string[],
): Promise<((sql: string) => string) | undefined> {
  const schema = await readDefaultSchema(database);
  if (schema === undefined || up.statements.some(setsSearchPath)) return undefined;
  const text = getUpText(up);
  const qualified = findQualifiedNames(text, schema);
  const namesSchema = [...text.matchAll(SCHEMA_CLAUSES)].some(
    ([, name]) => toStoredName(name!) === toStoredName(schema),
  );
  const bare = findBareNames(up, new Set(text.match(new RegExp(NAME_PATTERN, 'gu'))?.map(toStoredName)), qualified);
  const qualifiedEarlier = findQualifiedNames(history.join(';\n'), schema);

  const isBare = (spelt: string): boolean => {
    const name = toStoredName(spelt).replace(/^(?:replaced_)+/, '');
    return bare.has(name) || (qualified.size === 0 && !namesSchema && !qualifiedEarlier.has(name));
  };
  return (sql) => omitSchema(database.parser, sql, schema, isBare);
}

function setsSearchPath({ sql, tree }: AppliedUp['statements'][number]): boolean {
  const isSet =
    tree !== undefined && 'VariableSetStmt' in tree && findNodes(tree, 'VariableSetStmt')[0]!.name === 'search_path';
  return isSet || /\bset_config\s*\(\s*'search_path'/i.test(sql);
}

/** The text is searched and not parsed, so that names inside DO blocks count too. */
function findQualifiedNames(text: string, schema: string): Set<string> {
  const matches = [...text.matchAll(QUALIFIED_NAMES)].filter(
    ([, first]) => toStoredName(first!) === toStoredName(schema),
  );
  return new Set(matches.map(([, , name]) => toStoredName(name!)));
}

/** The earlier and later names of the objects that the up names without a schema, and those of their parts. */
function findBareNames({ before, after }: AppliedUp, words: Set<string>, qualified: Set<string>): Set<string> {
  const isNamedBare = ({ id, parent, naming }: SchemaObject): boolean => {
    if (parent !== undefined || naming?.schema === undefined) return false;
    const namings = [before, after].flatMap(({ byId }) => byId.get(id)?.naming ?? []);
    return (
      namings.some(({ name }) => words.has(toStoredName(name))) &&
      namings.every(({ name, schema }) => !qualified.has(toStoredName(name)) && schema === naming.schema)
    );
  };
  const names = [before, after].flatMap((catalog) => {
    const others = omitObjects(catalog, isNamedBare).byId;
    return catalog.objects.filter(({ id, role, naming }) => naming && role !== 'column' && !others.has(id));
  });
  return new Set(names.map(({ naming }) => toStoredName(naming!.name)).filter((name) => !qualified.has(name)));
}
