import { BUILT_IN_PARTIALS, WRAPPERS } from '../../generated/built-ins.js';
import type { Dialect } from '../../sql/dialect.js';
import { withFinalNewline } from '../../support/text/lines.js';
import { DIRECTIONS } from '../../templates/directions.js';
import { renderBody, type RenderLibrary } from '../../templates/render/render.js';
import type { FileContext, Helper } from '../../templates/render/runtime.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Direction, Draft } from '../runner.js';

/** A SQL template's two bodies. Not every template has a down. */
export function getSqlBodies({ bodies }: Draft): { up: string; down?: string } {
  return { up: String(bodies.get(DIRECTIONS.up.extension)), down: bodies.get(DIRECTIONS.down.extension) };
}

export function convertSqlBodies(
  draft: Draft,
  convert: (sql: string, dialect: Dialect, direction: Direction) => string,
): Draft {
  const bodies = new Map(draft.bodies);
  for (const direction of ['up', 'down'] as const) {
    const { extension } = DIRECTIONS[direction];
    const sql = bodies.get(extension);
    if (sql !== undefined) bodies.set(extension, convert(sql, draft.dialect, direction));
  }
  return { ...draft, bodies };
}

/** Runners read their switches from a file's very first line. */
export function withFirstLine(line: string, sql: string): string {
  return sql.startsWith(line) ? sql : `${line}\n${sql}`;
}

/** Whether a SQL file marks its up for dbmate, goose, sql-migrate or node-pg-migrate, and so is not plain SQL. */
export function hasRunnerMarker(text: string): boolean {
  return /^--\s*(?:migrate:up|\+goose|\+migrate|Up Migration)/im.test(text);
}

export interface WrapperSetting {
  file?: FileContext;
  helpers?: Record<string, Helper>;
  /** The user's partials and helpers, for a wrapper that stands in for a template's body. */
  library?: RenderLibrary;
}

const PLAIN_SQL: FileContext = { commentMarker: '--', dialect: 'postgres', warn: String };

/** Renders `templates/runners/<name>.hbs`. The other files of that folder are its partials. */
export function renderWrapper(
  name: string,
  values: Variables,
  { file = PLAIN_SQL, helpers = {}, library }: WrapperSetting = {},
): string {
  const combined: RenderLibrary = {
    ...library,
    findPartial: (partial) => library?.findPartial(partial) ?? WRAPPERS.get(partial) ?? BUILT_IN_PARTIALS.get(partial),
    findHelper: (helper) => (Object.hasOwn(helpers, helper) ? helpers[helper] : library?.findHelper(helper)),
  };
  return withFinalNewline(renderBody(String(WRAPPERS.get(name)), values, file, combined, `The ${name} wrapper`));
}
