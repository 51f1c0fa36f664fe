import { sqlString } from '../../../sql/quote.js';
import type { ColumnDescription } from '../../../sql/schema-description.js';
import { listStatementsAfterColumn } from '../column-definition.js';
import { describeType } from '../column-type.js';
import { findExistingColumn, formatTable } from '../context.js';
import { identifier, qualified } from '../../../sql/identifiers.js';
import { type KnownPair, listAttachedParts, type MatchedCopy, matchCopies } from './copies.js';
import { formatDropStatement, isSamePart, listCreateStatements, listPartComment } from '../table-parts.js';

/** What the schema adds to a contract step. Statements have no semicolon. */
export interface Contract {
  /** The schema has both columns. Otherwise the rest is empty. */
  isExpanded: boolean;
  /** The names, as SQL strings, of the indexes and constraints that the step is known not to lose. */
  settledNames: string[];
  movesSequence: boolean;
  beforeDrop: string[];
  afterDrop: string[];
  /** For the down: before it adds the column back, once it has filled it, and last. */
  beforeAdd: string[];
  afterFill: string[];
  restorations: string[];
}

export const EMPTY_CONTRACT: Contract = {
  isExpanded: false,
  settledNames: [],
  movesSequence: false,
  beforeDrop: [],
  afterDrop: [],
  beforeAdd: [],
  afterFill: [],
  restorations: [],
};

const quote = (name: string): string => identifier(name, 'postgres');

/** Gives the copy the place of the original, which is gone by then. */
function listTakeOver({ original, copy }: MatchedCopy): string[] {
  const table = qualified(original.table, 'postgres');
  const [name, copyName] = [quote(original.name), quote(copy.name)];
  const deferral = / DEFERRABLE(?: INITIALLY DEFERRED)?$/.exec(original.definition)?.[0] ?? '';
  let statement = `ALTER TABLE ${table} RENAME CONSTRAINT ${copyName} TO ${name}`;
  if (original.type === 'index')
    statement = `ALTER INDEX ${qualified({ ...copy.table, name: copy.name }, 'postgres')} RENAME TO ${name}`;
  else if (original.index)
    statement = `ALTER TABLE ${table} ADD CONSTRAINT ${name} ${original.type.toUpperCase()} USING INDEX ${copyName}${deferral}`;
  return [statement, ...listPartComment(original)];
}

/** An identity cannot move, so the target gets one of its own that goes on from the same number. */
function listIdentityMove(table: string, identity: string, source: string, target: string): string[] {
  const findSequence = (column: string): string =>
    `pg_get_serial_sequence(${sqlString(table, 'postgres')}, ${sqlString(column, 'postgres')})`;
  return [
    `ALTER TABLE ${table} ALTER COLUMN ${quote(target)} SET NOT NULL, ALTER COLUMN ${quote(target)} ADD ${identity}`,
    `SELECT setval(${findSequence(target)}, nextval(${findSequence(source)}), false)`,
    `ALTER TABLE ${table} ALTER COLUMN ${quote(source)} DROP IDENTITY`,
  ];
}

function planSequenceMove(pair: KnownPair, old: ColumnDescription): { up: string[]; down: string[] } {
  const { context, before, after, keepsValues, newType } = pair;
  const table = formatTable(context);
  const isInteger = describeType(newType).family === 'integer';
  if (keepsValues && old.sequence) {
    const alter = `ALTER SEQUENCE ${old.sequence.name}`;
    return {
      up: [`${alter} AS ${isInteger ? newType : 'bigint'} OWNED BY ${table}.${quote(after)}`],
      down: [`${alter} ${old.sequence.options} OWNED BY ${table}.${quote(before)}`],
    };
  }
  if (!keepsValues || !isInteger || !old.identity) return { up: [], down: [] };
  return {
    // The old sequence still has its name then.
    up: listIdentityMove(
      table,
      old.identity.replace(/ ?SEQUENCE NAME .*(?=\)$)/, '').replace(' ()', ''),
      before,
      after,
    ),
    // The down runs in a DO block, which takes no SELECT without a target.
    down: listIdentityMove(table, old.identity, after, before).map((sql) => sql.replace(/^SELECT/, 'PERFORM')),
  };
}

/** `ownCheck` is the name of the check that stands in for NOT NULL, which the templates see to. */
export function planContract(pair: KnownPair, ownCheck: string): Contract {
  const { context, before, after, isRename } = pair;
  const matches = matchCopies(pair);
  const droppedColumn = findExistingColumn(context, isRename ? after : before)!;
  const dropped = listAttachedParts(pair, droppedColumn.name).filter(({ name }) => name !== ownCheck);
  const settledNames = matches
    .flatMap(({ original, copy }) => [original.name, copy.name])
    .map((name) => sqlString(name, 'postgres'));
  const restorations = [
    ...listStatementsAfterColumn(formatTable(context), { ...droppedColumn, sequence: undefined }),
    ...dropped.flatMap((part) => listCreateStatements(part, 'postgres')),
  ];
  if (isRename) return { ...EMPTY_CONTRACT, isExpanded: true, settledNames, restorations };

  const sequenceMove = planSequenceMove(pair, droppedColumn);
  const originals = matches.map(({ original }) => original);
  const copies = matches.map(({ copy }) => copy);
  // The down cannot take a constraint off its index, so it drops the copies and makes them again, with the keys
  // that other tables have to them.
  const otherKeys = listAttachedParts(pair, after).filter(
    (part) => part.type === 'foreign key' && ![...copies, ...dropped].some((other) => isSamePart(part, other)),
  );
  return {
    isExpanded: true,
    settledNames,
    movesSequence: sequenceMove.up.length > 0,
    beforeDrop: [
      ...originals.filter(({ type }) => type === 'foreign key').map((key) => formatDropStatement(key, 'postgres')),
      ...sequenceMove.up,
    ],
    afterDrop: matches.flatMap(listTakeOver),
    beforeAdd: [...originals, ...otherKeys].toReversed().map((part) => formatDropStatement(part, 'postgres')),
    afterFill: sequenceMove.down,
    restorations: [
      ...restorations,
      ...[...copies, ...otherKeys].flatMap((part) => listCreateStatements(part, 'postgres')),
    ],
  };
}
