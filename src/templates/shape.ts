import { getErrorMessage, MigrationError } from '../support/errors.js';
import { isRecord } from '../support/text/json.js';
import { formatList } from '../support/text/lines.js';
import { findSchemaErrors } from '../support/text/schema-errors.js';
import type { FileType } from './file-type.js';
import type { CodeTemplate, IMigrationTemplate, JsonTemplate } from './template.js';
import type { VariableDefinition } from './variables/definition.js';
import { toKebabCase } from './variables/flags.js';

export function invalidTemplate(source: string, problems: string[]): MigrationError {
  return new MigrationError('INVALID_TEMPLATE', `${source}: ${formatList(problems, `${problems.length} problems:`)}`);
}

export function checkAgainstSchema(data: unknown, source: string): asserts data is JsonTemplate {
  const problems = findSchemaErrors('template', data);
  if (problems.length > 0) throw invalidTemplate(source, problems);
}

/** Code may hold what JSON cannot: dates, regular expressions and `test` functions. The schema sees stand-ins. */
export function asJson(value: unknown, source: string): unknown {
  const standIn = (_: string, part: unknown): unknown => {
    if (part instanceof RegExp || Object.prototype.toString.call(part) === '[object RegExp]') return String(part);
    return isRecord(part) && typeof part.test === 'function' ? { ...part, minLength: part.minLength ?? 0 } : part;
  };
  try {
    return JSON.parse(JSON.stringify(value ?? null, standIn));
  } catch (error) {
    throw invalidTemplate(source, [getErrorMessage(error)]);
  }
}

const FILE_TYPE_BY_EXTENSIONS = new Map<string, FileType>([
  ['.ts', 'ts'],
  ['.js', 'js'],
  ['.up.sql', 'sql'],
  ['.down.sql .up.sql', 'sql'],
]);

export function inferFileType(extensions: readonly string[], source: string): FileType {
  const fileType = FILE_TYPE_BY_EXTENSIONS.get(extensions.toSorted().join(' '));
  if (fileType) return fileType;
  throw invalidTemplate(source, ['fileExtensions must be [".ts"], [".js"] or [".up.sql", ".down.sql"].']);
}

/** What the schema cannot see, or can see only once a parent's variables are merged in. */
export function* findVariableProblems(variables: Record<string, Partial<VariableDefinition>>): Generator<string> {
  const byFlag = new Map<string, string>();
  for (const [name, { type, options, min, max, pattern, pick, of, validate = [] }] of Object.entries(variables)) {
    const place = `variables.${name}`;
    const twin = byFlag.get(toKebabCase(name));
    byFlag.set(toKebabCase(name), name);
    if (twin) yield `${place} and variables.${twin} would share one flag. Rename one.`;
    if (!type) yield `${place} needs a "type".`;
    if (type === 'enum' && !options) yield `${place} is an enum, so it needs "options".`;
    if (pick === 'column' && of === undefined) yield `${place} picks a column, so it needs "of": the table's variable.`;
    if (of !== undefined && !Object.hasOwn(variables, of)) yield `${place} has "of": "${of}", which is not a variable.`;
    if ((min ?? -Infinity) > (max ?? Infinity)) yield `${place} has a "min" above its "max".`;
    for (const expression of [pattern, ...validate.flatMap((rule) => [rule.pattern, rule.notPattern])]) {
      try {
        if (expression) new RegExp(expression);
      } catch (error) {
        yield `${place}: ${getErrorMessage(error)}.`;
      }
    }
  }
}

export function fromCode(code: IMigrationTemplate): CodeTemplate {
  const { id, name, description = '', fileExtensions, metadata, variables = {} } = code;
  const source = `Template "${id}"`;
  checkAgainstSchema(asJson({ id, name, description, fileExtensions, metadata, variables }, source), source);
  const problems = [...findVariableProblems(variables)];
  if (problems.length > 0) throw invalidTemplate(source, problems);
  const fileType = inferFileType(fileExtensions, source);
  return {
    id,
    name,
    description,
    fileType,
    fileExtensions: [...fileExtensions],
    metadata,
    variables,
    isBuiltIn: false,
    code,
  };
}
