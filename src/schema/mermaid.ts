import type { ColumnDescription, ForeignKeyDescription, TableDescription } from '../sql/schema-description.js';
import { oneLine } from '../support/text/lines.js';

type Table = Omit<TableDescription, 'definition'>;

/** Words that Mermaid's grammar takes for its own, in any case. */
const KEYWORD =
  /^(?:erDiagram|title|direction|style|class|classDef|acc\w+|subgraph|end|to|optionally|one|only|zero|many|u)$/i;

/** An entity diagram in Mermaid's syntax. Names have their schema only where the tables are in several. */
export function formatMermaid(tables: readonly Table[]): string {
  const schemas = new Set(tables.map(({ schema }) => schema));
  const isDefault = (schema: string): boolean => schema === 'public' || (schemas.size === 1 && schemas.has(schema));
  const formatName = (schema: string, name: string): string =>
    formatEntity(isDefault(schema) ? name : `${schema}.${name}`);
  const entities = tables.flatMap((table) => [
    `  ${formatName(table.schema, table.name)} {`,
    ...table.columns.map((column) => `    ${formatColumn(table, column)}`),
    '  }',
  ]);
  const relations = tables.flatMap((table) =>
    table.foreignKeys.map((key) => {
      const [parent, child] = [
        formatName(key.references.schema, key.references.table),
        formatName(table.schema, table.name),
      ];
      return `  ${parent} ${formatCardinality(table, key)} ${child} : ${quote(key.columns.join(', '))}`;
    }),
  );
  return ['erDiagram', ...entities, ...relations, ''].join('\n');
}

/** Mermaid has no escapes, so the characters that would end the text, or that it reads as its own, are replaced. */
function quote(text: string): string {
  return `"${oneLine(text).replace(/["%\\`~]|(?<=direction)\s(?=\s*(?:TB|BT|RL|LR))/gi, '_')}"`;
}

function formatEntity(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) && !KEYWORD.test(name) ? name : quote(name);
}

/** A column's name and type cannot be quoted, and must be one word each. It reads the `fk` of `fk-x` as a key's mark. */
function toWord(text: string): string {
  const word = text.replaceAll('"', '').replace(/(?:[^\p{L}\p{N}_()[\]-]|[\x80-\xbf])+/gu, '_');
  return /^[\p{L}_]/u.test(word) && !/^(?:PK|FK|UK)\b/i.test(word) ? word : `_${word}`;
}

function formatColumn(table: Table, { name, type }: ColumnDescription): string {
  const isPrimary = table.primaryKey.includes(name);
  const keys = [
    isPrimary && 'PK',
    table.foreignKeys.some(({ columns }) => columns.includes(name)) && 'FK',
    !isPrimary && isUnique(table, [name]) && 'UK',
  ].filter(Boolean);
  const parts = [toWord(type), toWord(name), keys.join(', '), toWord(name) === name ? '' : quote(name)];
  return parts.filter(Boolean).join(' ');
}

function isUnique({ primaryKey, indexes }: Table, columns: string[]): boolean {
  const keys = [
    primaryKey,
    ...indexes.filter(({ unique, partial }) => unique && !partial).map((index) => index.columns),
  ];
  return keys.some((key) => key.length > 0 && key.every((column) => columns.includes(column)));
}

function formatCardinality(table: Table, { columns }: ForeignKeyDescription): string {
  const isOptional = table.columns.some(({ name, nullable }) => nullable && columns.includes(name));
  return `${isOptional ? '|o' : '||'}--${isUnique(table, columns) ? 'o|' : 'o{'}`;
}
