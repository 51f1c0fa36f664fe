// MySQL and SQLite give a table no identity that outlasts a rename or a copy. So where the rows and values of each
// old table and column end up is read from the statements.
import type { SentStatement } from './adapter.js';
import { findKeyword, findList, findNamedColumns, parseTerms, type Term, unquote } from './create-statement.js';

export interface TableShape {
  name: string;
  columns: readonly { name: string; isGenerated?: boolean }[];
}

/** What becomes of an old table or column. */
export interface Fate {
  name: string;
  /** What has its place in the end. Missing where it is dropped. */
  heir?: string;
  /** `replaced`: the heir has only its name. `changed`: it has only some of its rows, or values computed from its own. */
  how: 'kept' | 'copied' | 'changed' | 'replaced' | 'dropped';
  /** The one that dropped or renamed it. */
  statement?: SentStatement;
}

export interface TableFate extends Fate {
  /** Empty unless the table has an heir. */
  columns: Fate[];
}

/** A change to the rows that an old table had, under the old names. */
export interface Write {
  verb: 'inserts' | 'updates' | 'deletes';
  table: string;
  /** For an update. Columns that the statements have added are left out. */
  columns: string[];
  /** It has no WHERE. */
  isWhole: boolean;
  statement: SentStatement;
}

export interface Lineage {
  tables: TableFate[];
  writes: Write[];
  /** By their final names, the tables and the `table.column` into which a statement has put values. */
  filled: string[];
}

interface Traced {
  name: string;
  origin?: Fate;
  isCopy?: boolean;
  isChanged?: boolean;
}
type Column = Traced & { isGenerated?: boolean };
type Table = Traced & { columns: Column[] };

const COMMA: Term = { text: ',', gap: '', start: 0 };
const NO_COLUMN = /^(?:CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN|KEY|INDEX|FULLTEXT|SPATIAL|PARTITION)$/i;
const FILTER = /^(?:WHERE|DISTINCT|GROUP|LIMIT|JOIN|UNION|EXCEPT|INTERSECT|IGNORE|REPLACE|CONFLICT|DUPLICATE)$/i;

export const isSameName = (left: string, right: string): boolean =>
  left.length === right.length && (left === right || left.toLowerCase() === right.toLowerCase());

export function findNamed<Item extends { name: string }>(items: readonly Item[], name = ''): Item | undefined {
  return items.find((item) => isSameName(item.name, name));
}

/** Reads the terms of one statement from the front. Its commas are terms too. */
export class TermReader {
  constructor(readonly terms: Term[]) {}

  static of(sql: string, dialect: 'mysql' | 'sqlite'): TermReader {
    const items = findList(parseTerms(`(${sql}\n)`, dialect));
    return new TermReader(
      items.flatMap((item, at) => (at ? [COMMA, ...item] : item)).filter(({ text }) => text !== ';'),
    );
  }

  /** Takes these words if they come next. Each may be a choice, as in `TO|AS`. */
  take(words: string): boolean {
    const wanted = words.split(' ');
    const isNext = wanted.every((word, at) => word.split('|').includes(this.terms[at]?.text.toUpperCase() ?? ''));
    if (isNext) this.terms.splice(0, wanted.length);
    return isNext;
  }

  /** Without its schema, and the IF EXISTS before it. */
  takeName(): string {
    if (!this.take('IF EXISTS')) this.take('IF NOT EXISTS');
    const name = unquote(this.terms.shift() ?? COMMA);
    return this.take('.') ? this.takeName() : name;
  }

  takeList(): Term[][] | undefined {
    return this.terms[0]?.items && this.terms.shift()!.items;
  }

  /** The parts between commas, up to one of these words. */
  takeItems(end = /^$/): TermReader[] {
    const items: Term[][] = [[]];
    while (this.terms.length > 0 && !end.test(this.terms[0]!.text)) {
      if (this.take(',')) items.push([]);
      else items.at(-1)!.push(this.terms.shift()!);
    }
    return items.map((item) => new TermReader(item));
  }
}

class Tracer {
  readonly writes: Write[] = [];
  statement!: SentStatement;

  constructor(public tables: Table[]) {}

  follow(reader: TermReader): void {
    if (reader.take('WITH')) {
      while (reader.terms[0] && !/^(?:INSERT|UPDATE|DELETE|SELECT)$/i.test(reader.terms[0].text)) reader.terms.shift();
    }
    if (reader.take('CREATE TABLE') || reader.take('CREATE TEMP|TEMPORARY|VIRTUAL TABLE')) this.create(reader);
    else if (reader.take('DROP TABLE')) {
      for (const item of reader.takeItems()) this.tables = this.drop(this.tables, item.takeName());
    } else if (reader.take('RENAME TABLE')) {
      for (const item of reader.takeItems()) this.rename(this.takeTable(item), item);
    } else if (reader.take('ALTER TABLE')) {
      const table = this.takeTable(reader);
      for (const action of reader.takeItems()) this.alter(table, action);
    } else if (reader.take('DELETE FROM') || reader.take('TRUNCATE TABLE') || reader.take('TRUNCATE')) {
      this.write('deletes', this.takeTable(reader), reader);
    } else if (reader.take('UPDATE')) this.update(reader);
    else if (/^(?:INSERT|REPLACE)$/i.test(reader.terms[0]?.text ?? '')) this.insert(reader);
  }

  /** What is done to a view, or to a table that is not known, is lost on a dummy. */
  private takeTable(reader: TermReader): Table {
    return findNamed(this.tables, reader.takeName()) ?? { name: '', columns: [] };
  }

  private drop<Item extends Traced>(items: Item[], name: string): Item[] {
    const gone = findNamed(items, name);
    if (gone?.origin && !gone.isCopy) gone.origin.statement = this.statement;
    return items.filter((item) => item !== gone);
  }

  private rename(item: Traced | undefined, reader: TermReader): void {
    reader.take('TO|AS');
    if (item) item.name = reader.takeName();
    if (item?.origin) item.origin.statement ??= this.statement;
  }

  private create(reader: TermReader): void {
    const name = reader.takeName();
    if (findNamed(this.tables, name)) return;
    const isVirtual = reader.take('USING') && reader.takeName();
    const model = reader.take('LIKE') ? this.takeTable(reader).columns : [];
    const table: Table = { name, columns: model.map(({ name, isGenerated }) => ({ name, isGenerated })) };
    for (const item of reader.takeList() ?? []) if (!isVirtual || item[1]?.text !== '=') addColumn(table, item);
    this.copy(reader, table);
    this.tables.push(table);
  }

  private alter(table: Table, action: TermReader): void {
    const namesColumn = (verb: string): boolean =>
      action.take(`${verb} COLUMN`) || (!NO_COLUMN.test(action.terms[1]?.text ?? '') && action.take(verb));
    if (action.take('RENAME TO|AS') || (action.terms.length === 2 && action.take('RENAME'))) this.rename(table, action);
    else if (namesColumn('RENAME|CHANGE')) this.rename(findNamed(table.columns, action.takeName()), action);
    else if (namesColumn('DROP')) table.columns = this.drop(table.columns, action.takeName());
    else if (namesColumn('ADD')) {
      action.take('IF NOT EXISTS');
      for (const item of action.takeList() ?? [action.terms]) addColumn(table, item);
    }
  }

  private write(verb: Write['verb'], table: Table, rest: TermReader, columns: string[] = []): void {
    const isWhole = findKeyword(rest.terms, 'WHERE') === -1;
    if (table.origin) this.writes.push({ verb, table: table.origin.name, columns, isWhole, statement: this.statement });
  }

  private update(reader: TermReader): void {
    if (!reader.take('OR ROLLBACK|ABORT|REPLACE|FAIL|IGNORE')) reader.take('IGNORE');
    const table = this.takeTable(reader);
    reader.takeItems(/^SET$/i);
    reader.take('SET');
    const written = reader.takeItems(/^(?:WHERE|RETURNING)$/i).flatMap((item) => {
      const names = item.takeList()?.flat().map(unquote) ?? [item.takeName()];
      return names.flatMap((name) => {
        const column = findNamed(table.columns, name);
        if (column && !column.origin) inherit(column, item.terms.slice(1), table, reader.terms.length > 0);
        else if (column) return column.origin!.name;
        return [];
      });
    });
    this.write('updates', table, reader, written);
  }

  private insert(reader: TermReader): void {
    const isFiltered = reader.takeItems(/^INTO$/i)[0]!.terms.some(({ text }) => FILTER.test(text));
    reader.take('INTO');
    const table = this.takeTable(reader);
    const stored = table.columns.filter(({ isGenerated }) => !isGenerated);
    const targets =
      reader.takeList()?.map((item) => findNamed(table.columns, new TermReader(item).takeName())) ?? stored;
    if (table.origin) return this.write('inserts', table, reader);
    this.copy(reader, table, targets);
    table.isCopy = true;
    table.isChanged ||= isFiltered;
  }

  /** Without `targets`, the query gives the table its columns. */
  private copy(reader: TermReader, table: Table, targets?: (Column | undefined)[]): void {
    reader.takeItems(/^SELECT$/i);
    const isChanged = reader.terms.some(({ text }) => FILTER.test(text));
    if (!reader.take('SELECT')) return;
    reader.take('DISTINCT|ALL');
    const items = reader.takeItems(/^FROM$/i);
    reader.take('FROM');
    const source = this.takeTable(reader);
    Object.assign(table, { origin: source.origin, isCopy: true, isChanged: isChanged || source.isChanged });
    const values = items.flatMap(({ terms }) =>
      terms.at(-1)?.text === '*'
        ? source.columns.map(({ name }) => [{ text: `"${name.replaceAll('"', '""')}"`, gap: '', start: 0 }])
        : [terms],
    );
    values.forEach((terms, at) => {
      const column = targets ? targets[at] : { name: unquote(terms.at(-1) ?? COMMA) };
      if (!targets) table.columns.push(column!);
      if (column) inherit(column, terms.at(-2)?.text.toUpperCase() === 'AS' ? terms.slice(0, -2) : terms, source);
    });
  }
}

function addColumn(table: Table, [first, ...rest]: Term[]): void {
  // SQLite lets a column be called `key`.
  if (
    first &&
    (!NO_COLUMN.test(first.text) ||
      (/^KEY$/i.test(first.text) && /^(?:\w*(?:TEXT|CHAR|INT|BLOB|STRING)\w*)?$/i.test(rest[0]?.text ?? '')))
  ) {
    table.columns.push({ name: unquote(first), isGenerated: findKeyword(rest, 'AS') !== -1 });
  }
}

function inherit(column: Column, value: Term[], source: Table, isPartial = false): void {
  const named = findNamedColumns(
    value,
    source.columns.map(({ name }) => name),
  );
  const from = findNamed(source.columns, named.find((name) => isSameName(name, column.name)) ?? named[0]);
  const isPlain = value.length === 1 ? !value[0]!.items : value.length === 3 && value[1]!.text === '.';
  if (column.isGenerated) return;
  Object.assign(column, { origin: from?.origin, isCopy: true, isChanged: isPartial || !isPlain || from?.isChanged });
}

/** A copy under another name is an heir only if it is `whole`. Else the down would hand back something else. */
function settle<Item extends Traced>(fates: Fate[], items: Item[], isWhole: (item: Item) => boolean): Map<Fate, Item> {
  const heirs = new Map<Fate, Item>();
  const free = new Set(items);
  const claims: ((item: Item, fate: Fate) => boolean)[] = [
    (item, fate) => item.origin === fate && !item.isCopy,
    (item, fate) => item.origin === fate && isSameName(item.name, fate.name),
    (item, fate) => item.origin === fate && !item.isChanged && isWhole(item),
    (item, fate) => isSameName(item.name, fate.name),
  ];
  for (const claim of claims) {
    for (const fate of fates) {
      const heir = heirs.has(fate) ? undefined : [...free].find((item) => claim(item, fate));
      if (!heir) continue;
      free.delete(heir);
      heirs.set(fate, heir);
      fate.heir = heir.name;
      fate.how = heir.origin !== fate ? 'replaced' : heir.isChanged ? 'changed' : heir.isCopy ? 'copied' : 'kept';
    }
  }
  return heirs;
}

/** `statements` are single ones, which have all been run. */
export function traceLineage(
  before: readonly TableShape[],
  statements: readonly SentStatement[],
  dialect: 'mysql' | 'sqlite',
): Lineage {
  const toFate = ({ name }: { name: string }): Fate => ({ name, how: 'dropped' });
  const fates = before.map((table): TableFate => ({ ...toFate(table), columns: table.columns.map(toFate) }));
  const tracer = new Tracer(
    before.map(({ name, columns }, at) => ({
      name,
      origin: fates[at],
      columns: columns.map((column, place) => ({ ...column, origin: fates[at]!.columns[place] })),
    })),
  );
  for (const statement of statements) {
    tracer.statement = statement;
    tracer.follow(TermReader.of(statement.sql, dialect));
  }
  const hasAllColumns = ({ origin, columns }: Table): boolean =>
    (origin as TableFate).columns.every((fate) => columns.some((column) => column.origin === fate));
  const heirs = settle(fates, tracer.tables, hasAllColumns);
  const tables = fates.map((fate, at) => {
    const heir = heirs.get(fate);
    if (heir) settle(fate.columns, heir.columns, () => true);
    // A column that a copy leaves out goes with the old table.
    for (const column of fate.columns)
      if (column.how !== 'kept' && fate.how !== 'kept') column.statement ??= fate.statement;
    // A generated column has no values of its own to lose.
    const columns = fate.columns.filter(({ how }, place) => !before[at]!.columns[place]!.isGenerated || how === 'kept');
    return { ...fate, columns: heir ? columns : [] };
  });
  const filled = tracer.tables.flatMap(({ name, isCopy, columns }) => [
    ...(isCopy ? [name] : []),
    ...columns.filter((column) => column.isCopy).map((column) => `${name}.${column.name}`),
  ]);
  return { tables, writes: tracer.writes, filled };
}

/** What the statements did to rows that no down takes back. */
export function listDataGaps({ tables, writes }: Lineage): string[] {
  const ofFates = tables.flatMap(({ name, how, columns }) => {
    if (how === 'dropped' || how === 'replaced') return `the rows of table ${name} do not come back`;
    const ofColumns = columns.flatMap((column) => {
      if (column.how === 'changed') return `${name}.${column.name} keeps the values that the up computes`;
      return /dropped|replaced/.test(column.how) ? `the values of column ${name}.${column.name} do not come back` : [];
    });
    return how === 'changed' ? [`rows of ${name} that the up does not copy do not come back`, ...ofColumns] : ofColumns;
  });
  const ofWrites = writes.flatMap(({ verb, table, columns }) => {
    if (verb === 'inserts') return `rows that the up inserts into ${table} stay`;
    if (verb === 'deletes') return `rows that the up deletes from ${table} do not come back`;
    return columns.map((column) => `${table}.${column} keeps the values that the up writes`);
  });
  return [...ofFates, ...ofWrites];
}
