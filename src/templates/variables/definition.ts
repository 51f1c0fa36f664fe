import { isRecord } from '../../support/text/json.js';

export type VariableType = 'string' | 'text' | 'number' | 'boolean' | 'enum' | 'array' | 'object';
export type Transform = 'lowercase' | 'uppercase' | 'trim' | 'slug';
export type PickKind = 'table' | 'column' | 'index' | 'enum';

/** A rule has a message and one test. */
export interface ValidationRule {
  message: string;
  pattern?: string | RegExp;
  notPattern?: string | RegExp;
  minLength?: number;
  maxLength?: number;
  test?(value: unknown): boolean;
}

export interface VariableDefinition {
  type: VariableType;
  description?: string;
  required?: boolean;
  /** The template reads the value from the project's schema, so it is required only where that is unknown. */
  requiredWithoutSchema?: boolean;
  /** Text in it may hold `{{env:NAME}}`. */
  default?: unknown;
  example?: unknown;
  /** The question to ask. */
  prompt?: string;
  pattern?: string | RegExp;
  multiline?: boolean;
  options?: readonly (string | number)[];
  /** The kind of object in the project's schema that the value names. The prompt offers them. */
  pick?: PickKind;
  /** The variable that holds the table of a picked column or index. */
  of?: string;
  /** Bounds a number's value, and the length of text or of an array. */
  min?: number;
  max?: number;
  transform?: Transform | readonly Transform[];
  validate?: readonly ValidationRule[];
}

export type VariableDefinitions = Readonly<Record<string, VariableDefinition>>;

/** A value that does not fit its variable. The message goes on from the variable's name: "must be a number". */
export class ValueProblem extends Error {}

/** The variables that a user can set. `description` and `timestamp` are always the migration's own. */
export function listSettableVariables(definitions: VariableDefinitions): [string, VariableDefinition][] {
  return Object.entries(definitions).filter(([name]) => name !== 'description' && name !== 'timestamp');
}

const TYPES: readonly unknown[] = ['string', 'text', 'number', 'boolean', 'enum', 'array', 'object'];
const TELLING_KEYS = ['required', 'default', 'pattern', 'prompt', 'description', 'example', 'options', 'validate'];

/** The advice for a value under the config's `variables` that is the definition of a variable, and so was misplaced. */
export function adviseOnDefinition(name: string, value: unknown, declared?: VariableDefinition): string | undefined {
  if (!isRecord(value) || !TYPES.includes(value.type) || declared?.type === 'object') return undefined;
  const isDefinition = Object.keys(value).length === 1 || TELLING_KEYS.some((key) => key in value);
  return isDefinition
    ? `"variables.${name}" in the config is a definition, but that key holds values. Move it to "commonVariables".`
    : undefined;
}
