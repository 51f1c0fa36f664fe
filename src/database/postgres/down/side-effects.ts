import type { Catalog } from '../catalog/catalog.js';
import { getLabel, type SchemaObject } from '../catalog/schema-object.js';
import type { AppliedUp } from './applied-up.js';

/** A write to a table, in the word that triggers, rules and foreign keys use for it. */
export interface TableEvent {
  tableId: string;
  event: 'INSERT' | 'UPDATE' | 'DELETE' | 'TRUNCATE';
}

/** What the up's writes do to other rows, through foreign keys, triggers and rules. */
export function findSideEffects({ before, after }: AppliedUp, direct: TableEvent[]): string[] {
  const gaps: string[] = [];
  const events = [...direct];
  const add = (tableId: string, event: TableEvent['event']): void => {
    if (!events.some((other) => other.tableId === tableId && other.event === event)) events.push({ tableId, event });
  };
  for (const { tableId, event } of events) {
    for (const catalog of [before, after]) {
      for (const { role, parent, needs } of catalog.objects) {
        if (role === 'inheritance' && needs!.includes(tableId)) add(parent!, event);
      }
      for (const key of listReferringKeys(catalog, tableId)) {
        const table = before.byId.get(key.parent!);
        const action =
          event === 'TRUNCATE' ? 'CASCADE' : new RegExp(` ON ${event} (CASCADE|SET)`).exec(key.definition)?.[1];
        if (!table || !action) continue;
        const deletes = event !== 'UPDATE' && action === 'CASCADE';
        gaps.push(
          `rows of ${getLabel(table)} that ${key.key} ${deletes ? 'deletes do not come back' : 'changes stay changed'}`,
        );
        add(table.id, deletes ? event : 'UPDATE');
      }
      const fired = catalog.objects.filter(
        ({ role, parent, naming, definition }) =>
          (role === 'trigger' || role === 'rule') && parent === tableId && naming && definition.includes(` ${event} `),
      );
      for (const { id, key } of before.byId.has(tableId) ? fired : []) {
        gaps.push(`the up may fire ${before.byId.get(id)?.key ?? key}, and what that does to rows is not undone`);
      }
    }
  }
  return gaps;
}

function listReferringKeys({ dependencies, byId }: Catalog, tableId: string): SchemaObject[] {
  return dependencies
    .filter(({ toOid, type }) => toOid === tableId && type === 'n')
    .flatMap(({ oid }) => byId.get(oid) ?? [])
    .filter(({ role, definition }) => role === 'constraint' && definition.startsWith('FOREIGN KEY'));
}
