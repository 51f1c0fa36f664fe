import { Refusal } from '../../support/errors.js';
import { sqlString } from '../../sql/quote.js';
import { NAME_BYTES, parseTableName, qualified } from '../../sql/identifiers.js';
import { listPlannedStatements } from '../../sql/planner.js';
import type { ProjectContext } from './context.js';
import { findOnSearchPath } from './schema-lookup.js';

/** Each text is SQL, and statements have no semicolon. */
export interface AddedEnumValue {
  type: string;
  value: string;
  /** Such as ` BEFORE 'admin'`. */
  position: string;
  /** The statements that take the value away again. There are none where that cannot be done. */
  removal: string[];
  /** What keeps the type from being replaced, for a message. */
  dependents: string[];
}

export interface EnumValueOptions {
  value?: unknown;
  before?: unknown;
  after?: unknown;
}

const toLiteral = (text: unknown): string => sqlString(String(text), 'postgres');

export function describeEnumValue(
  project: ProjectContext,
  given: unknown,
  { value, before, after }: EnumValueOptions,
): AddedEnumValue {
  const { schema } = project;
  const name = parseTableName(given, 'postgres');
  const known = schema && findOnSearchPath(schema, schema.enums, name);
  const neighbour = before ?? after;
  const refuse = (message: string): never => {
    throw new Refusal('INVALID_VARIABLE', message);
  };
  if (known && before != null && after != null) refuse('Give --before or --after, not both.');
  if (Buffer.byteLength(String(value)) > NAME_BYTES || String(value).includes('\0'))
    refuse(`A value of an enum has at most ${NAME_BYTES} bytes, and no NUL character.`);
  if (known?.values.includes(String(value))) refuse(`The enum ${name.name} has the value ${toLiteral(value)} already.`);
  if (known && neighbour != null && !known.values.includes(String(neighbour)))
    refuse(`The enum ${name.name} has no value ${toLiteral(neighbour)}. Its values are: ${known.values.join(', ')}.`);
  return {
    type: qualified(name, 'postgres'),
    value: toLiteral(value),
    position: neighbour == null ? '' : ` ${before == null ? 'AFTER' : 'BEFORE'} ${toLiteral(neighbour)}`,
    // PostgreSQL cannot drop a value, so the planner replaces the type by one with the old values.
    removal: listPlannedStatements(known && project.planner?.down()) ?? [],
    dependents: known ? (known.dependents ?? ['objects that cannot be made again']) : [],
  };
}
