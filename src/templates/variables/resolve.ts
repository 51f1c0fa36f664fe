import type { Code } from '../../support/codes.js';
import { getErrorMessage, MigrationError } from '../../support/errors.js';
import { formatList } from '../../support/text/lines.js';
import {
  adviseOnDefinition,
  listSettableVariables,
  type VariableDefinition,
  type VariableDefinitions,
} from './definition.js';
import { formatFlag } from './flags.js';
import { acceptValue } from './value.js';
import type { Environment, Variables } from './variables.js';

/** Where a value comes from when none is given. */
export interface Fallbacks {
  /** The config's `variables`, which win over a template's own defaults. */
  shared: Variables;
  env: Environment;
}

const ENV_REFERENCE = /\{\{\s*env:\s*(\w+)\s*\}\}/g;

export function getOwnValue(values: Variables, name: string): unknown {
  return Object.hasOwn(values, name) ? (values[name] ?? undefined) : undefined;
}

/** Fills in `{{env:NAME}}`. With an unset name, there is no value at all. */
export function expandEnvironment(value: unknown, env: Environment): unknown {
  if (Array.isArray(value)) {
    const items = value.map((item) => expandEnvironment(item, env));
    return items.includes(undefined) ? undefined : items;
  }
  if (typeof value !== 'string' || !value.includes('{{')) return value;
  let isUnset = false;
  const text = value.replace(ENV_REFERENCE, (_, name: string) => {
    isUnset ||= typeof env[name] !== 'string';
    return String(env[name]);
  });
  return isUnset ? undefined : text;
}

export function resolveDefault(name: string, definition: VariableDefinition, { shared, env }: Fallbacks): unknown {
  return expandEnvironment(getOwnValue(shared, name), env) ?? expandEnvironment(definition.default, env) ?? undefined;
}

/** The definitions for a project whose schema is unknown, where the user must give what the schema would tell. */
export function requireWhatSchemaTells(definitions: VariableDefinitions): VariableDefinitions {
  return Object.fromEntries(
    Object.entries(definitions).map(([name, definition]) => [
      name,
      definition.requiredWithoutSchema ? { ...definition, required: true } : definition,
    ]),
  );
}

/** Every declared variable with its checked value, or undefined, and the undeclared ones as they were given. */
export function resolveVariables(definitions: VariableDefinitions, given: Variables, fallbacks: Fallbacks): Variables {
  const values: Variables = {};
  for (const name in fallbacks.shared) values[name] = expandEnvironment(fallbacks.shared[name], fallbacks.env);
  Object.assign(values, given);
  const problems: string[] = [];
  let code: Code = 'MISSING_VARIABLE';
  for (const [name, definition] of listSettableVariables(definitions)) {
    const supplied = getOwnValue(given, name);
    const raw = supplied ?? resolveDefault(name, definition, fallbacks);
    try {
      values[name] = raw === undefined ? undefined : acceptValue(raw, definition);
      if (raw === undefined && definition.required) {
        problems.push(`Variable "${name}" is required. Pass ${formatFlag(name)}=VALUE.`);
      }
    } catch (error) {
      code = 'INVALID_VARIABLE';
      const advice = supplied === undefined ? adviseOnDefinition(name, raw, definition) : undefined;
      problems.push(
        advice ??
          `${supplied === undefined ? 'The default of variable' : 'Variable'} "${name}" ${getErrorMessage(error)}`,
      );
    }
  }
  if (problems.length > 0)
    throw new MigrationError(code, formatList(problems, `${problems.length} variables need attention:`));
  return values;
}

/** What is amiss with the config's `variables`, for a template with these definitions. */
export function listMisplacedDefinitions(definitions: VariableDefinitions, { shared }: Fallbacks): string[] {
  return Object.entries(shared).flatMap(([name, value]) => adviseOnDefinition(name, value, definitions[name]) ?? []);
}
