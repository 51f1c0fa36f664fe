// Which tables and columns of a schema live on under another name in the wanted one.
import { MigrationError } from '../support/errors.js';
import { oneLine } from '../support/text/lines.js';
import type { RenameOptions } from './adapter.js';

export type RenameRequest = [from: string, to: string];

/** By each table's name, the type of each of its columns. */
export type ColumnTypes = ReadonlyMap<string, ReadonlyMap<string, string>>;

/** New names by old ones. The columns are found under their table's new name. */
export interface Renames {
  tables: Map<string, string>;
  columns: Map<string, Map<string, string>>;
}

/** Nobody wants to be asked about every new column of a table. */
const MOST_LOOKALIKES = 3;

export function parseRenames(renames: RenameOptions['renames'] = []): RenameRequest[] {
  const texts: string[] = Array.isArray(renames) ? renames : Object.entries(renames).map((pair) => pair.join('='));
  return texts.map((text) => {
    const [, from, to] = /^((?:"[^"]*"|[^"=])+)=(.+)$/s.exec(text) ?? [];
    if (!from || !to)
      throw new MigrationError('USAGE', `--rename takes OLD=NEW, as in "users.nick=alias", but was given "${text}".`);
    return [from.replaceAll('"', ''), to.replaceAll('"', '')];
  });
}

export function refuseRename([from, to]: RenameRequest): MigrationError {
  return new MigrationError(
    'USAGE',
    `--rename ${from}=${to} does not fit the schemas: the present one must have "${from}", and the wanted one "${to}" in its place. Name a table as in "users=people", and a column as in "users.nick=alias".`,
  );
}

/** From the options, or by asking. `unasked` has the `OLD=NEW` of what looks renamed, where nobody could be asked. */
export async function settleRenames(
  present: ColumnTypes,
  wanted: ColumnTypes,
  { renames, confirm }: RenameOptions,
): Promise<Renames & { unasked: string[] }> {
  const requests = new Set(parseRenames(renames));
  const unasked: string[] = [];

  /** `prefixes` are the ways to name what holds them. A likeness is between 0 and 1. */
  async function pair<Value>(
    kind: string,
    prefixes: string[],
    [olds, news]: [ReadonlyMap<string, Value>, ReadonlyMap<string, Value>],
    measure: (old: Value, added: Value) => number,
  ): Promise<Map<string, string>> {
    const pairs = new Map<string, string>();
    const listFree = (): string[] => [...news.keys()].filter((name) => ![...pairs.values()].includes(name));
    const isPath = (path: string, name: string): boolean => prefixes.some((prefix) => prefix + name === path);
    for (const request of requests) {
      const from = [...olds.keys()].find((name) => !pairs.has(name) && isPath(request[0], name));
      const to = listFree().find((name) => name === request[1] || isPath(request[1], name));
      if (from === undefined || to === undefined) continue;
      pairs.set(from, to);
      requests.delete(request);
    }
    for (const [from, old] of olds) {
      if (pairs.has(from) || news.has(from)) continue;
      const likeness = (name: string): number => measure(old, news.get(name)!);
      const alike = listFree().filter((name) => !olds.has(name) && likeness(name) >= 0.5);
      for (const to of alike.sort((a, b) => likeness(b) - likeness(a)).slice(0, MOST_LOOKALIKES)) {
        if (!confirm) unasked.push(`${prefixes[0]}${from}=${to}`);
        else if (await confirm(oneLine(`Is ${kind} ${prefixes[0]}${from} renamed to ${to}?`))) pairs.set(from, to);
        if (pairs.has(from)) break;
      }
    }
    return pairs;
  }

  const tables = await pair('table', [''], [present, wanted], (old, added) => {
    return [...old.keys()].filter((name) => added.has(name)).length / Math.max(old.size, added.size);
  });
  const columns: Renames['columns'] = new Map();
  const getKind = (type: string): string => type.replace(/\(.*/s, '');
  for (const [old, types] of present) {
    const name = tables.get(old) ?? old;
    const goal = wanted.get(name);
    if (!goal || (!tables.has(old) && [...tables.values()].includes(name))) continue;
    const measure = (a: string, b: string): number => (a === b ? 1 : Number(getKind(a) === getKind(b)) / 2);
    const pairs = await pair('column', [`${name}.`, `${old}.`], [types, goal], measure);
    if (pairs.size > 0) columns.set(name, pairs);
  }
  const [unmatched] = requests;
  if (unmatched) throw refuseRename(unmatched);
  return { tables, columns, unasked };
}
