import { withFinalNewline } from '../../support/text/lines.js';
import { findColumn, findTable } from '../recipes/schema-lookup.js';
import { type Helper, type HelperOptions, toPrintedText } from './runtime.js';

/** A template that calls one of these is given the project's schema. An unknown object is described by nothing. */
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

  /** The down of this step's up. The block stands in where none can be planned. */
  plannedDown(this: unknown, { fn, data }: HelperOptions): string {
    const down = data.file?.planner?.down();
    return down ? down.gaps + down.statements : toPrintedText(fn?.(this));
  },

  /** What the database needs for the change in the block. `else` stands in where there is no scratch database. */
  plannedUp(this: unknown, { fn, inverse, data }: HelperOptions): string {
    const planner = data.file?.planner;
    return planner ? withFinalNewline(planner.up(toPrintedText(fn?.(this)))) : toPrintedText(inverse?.(this));
  },
};
