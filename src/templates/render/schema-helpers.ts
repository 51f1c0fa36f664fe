import { findColumn, findTable } from '../recipes/schema-lookup.js';
import { type Helper, type HelperOptions, toPrintedText } from './runtime.js';

/** They describe an object of the project's schema. Each gives nothing if the object or the schema is unknown. */
export const SCHEMA_HELPERS: Record<string, Helper> = {
  tableInfo(...args: unknown[]): unknown {
    const schema = (args.pop() as HelperOptions).data.file?.schema;
    return schema && findTable(schema, toPrintedText(args[0]));
  },

  columnInfo(...args: unknown[]): unknown {
    const schema = (args.pop() as HelperOptions).data.file?.schema;
    const table = schema && findTable(schema, toPrintedText(args[0]));
    return table && findColumn(table, toPrintedText(args[1]), schema.dialect);
  },
};
