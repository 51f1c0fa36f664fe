import type { SchemaDescription, TableDescription } from '../../sql/schema-description.js';
import { labelCode } from '../../sql/uses.js';
import { type Columns, describeNewTable } from './columns.js';
import { askForFlag, formatTable, type RecipeContext } from './context.js';
import { findOnSearchPath } from './schema-lookup.js';
import { labelPart, listDescendants, listIncomingKeys } from './table-parts.js';

export interface DroppedTable {
  table: string;
  /** The statements that create it again, where the schema has it. */
  definition: string;
  /** Otherwise the table as the user typed it. */
  typed: Columns | null;
  /** What stands in the way of the up, for a message. */
  dependents: string[];
  /** SQLite deletes the rows before it drops a table. What the foreign keys then do to other tables, for a message. */
  cascades: string[];
}

function listCascades(schema: SchemaDescription, dropped: TableDescription): string[] {
  const emptied = new Set([dropped]);
  const effects = new Set<string>();
  for (const parent of emptied) {
    for (const { table, columns, definition } of listIncomingKeys(schema, parent)) {
      const child = findOnSearchPath(schema, schema.tables, table)!;
      const [, action] = /\) ON DELETE (CASCADE|SET NULL|SET DEFAULT)/.exec(definition) ?? [];
      if (!action || child === dropped) continue;
      if (action === 'CASCADE') emptied.add(child);
      const effect =
        action === 'CASCADE'
          ? `deletes the rows of ${child.name} that point at ${parent.name}`
          : `clears ${child.name}.${columns.join(', ')}`;
      effects.add(child.triggers ? `${effect}, which may fire ${child.triggers.join(', ')}` : effect);
    }
  }
  return [...effects];
}

export function describeDroppedTable(context: RecipeContext, fields: unknown): DroppedTable {
  const { schema, existing } = context;
  const table = formatTable(context);
  if (!schema || !existing) {
    if (fields == null) throw askForFlag(context, "the table's columns for the down with --fields");
    return {
      table,
      definition: '',
      typed: describeNewTable(context, fields, { id: true }),
      dependents: [],
      cascades: [],
    };
  }
  // Partitions go with their table, while a table that inherits is among its dependents.
  const tables = [existing, ...(existing.partitionBy ? listDescendants(schema, existing) : [])];
  const incoming = tables
    .flatMap((each) => listIncomingKeys(schema, each))
    .filter((key) => !tables.includes(findOnSearchPath(schema, schema.tables, key.table)!));
  const ownTriggers = (existing.triggers ?? []).map((name) =>
    labelCode({ kind: 'trigger', name, table: existing.name }),
  );
  const users = tables.flatMap(({ dependents = [] }) => dependents).filter((label) => !ownTriggers.includes(label));
  const down = context.planner?.down();
  return {
    table,
    definition: down ? (down.gaps + down.statements).trimEnd() : tables.map(({ definition }) => definition).join('\n'),
    typed: null,
    dependents: [...users, ...incoming.map(labelPart)],
    cascades: context.dialect === 'sqlite' ? listCascades(schema, existing) : [],
  };
}
