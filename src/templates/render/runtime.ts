import HandlebarsRuntime from 'handlebars/runtime.js';
import { MigrationError } from '../../support/errors.js';
import type { Warning } from '../../support/findings.js';
import { inMebibytes, LIMITS } from '../../support/files/limits.js';
import { withFinalNewline } from '../../support/text/lines.js';
import { didYouMean } from '../../support/text/suggest.js';
import type { Dialect } from '../../sql/dialect.js';
import type { StepPlanner } from '../../sql/planner.js';
import type { SchemaDescription } from '../../sql/schema-description.js';
import type { Variables } from '../variables/variables.js';
import { type CompiledText, compileText } from './compile.js';
import { precompiled } from './precompiled.js';
import type { References } from './rewrite.js';

/** Called with its arguments and then Handlebars' options. */
export type Helper = (...args: never[]) => unknown;

/** What helpers know of the file being rendered. They find it in `options.data.file`. */
export interface FileContext {
  commentMarker: string;
  dialect: Dialect;
  warn(warning: Warning): void;
  /** Set where the template uses the project's schema, and that is known. */
  schema?: SchemaDescription;
  /** Set where the schema is in a scratch database, and in the render that finds out whether one is needed. */
  planner?: StepPlanner;
  /** The template's id. */
  template?: string;
  /** The options of `create` that the user gave, and that a later command must repeat. */
  options?: Record<string, string | undefined>;
}

export interface RenderState {
  root: Variables;
  file: FileContext;
  findHelper(name: string): Helper | undefined;
  /** Shared by the frames that Handlebars copies from this one. */
  memo: { printed: number; fields?: Set<string> };
}

export interface HelperOptions {
  data: RenderState;
  hash: Record<string, unknown>;
  loc: { start: { line: number } };
  fn?(context: unknown): string;
  inverse?(context: unknown): string;
}

export interface Program {
  render: HandlebarsTemplateDelegate;
  references: References;
}

/** The given value `template`. Its keys are no fields, or they would hide variables of their names inside a block. */
export class GivenTemplate {
  constructor(
    readonly id: string,
    readonly version: string | undefined,
  ) {}
}

const has = (value: unknown, key: string): value is Variables => value != null && Object.hasOwn(value, key);

/** The keys of the objects within the variables. Inside a block, such a name means a field, not a variable. */
export function collectFieldNames({ root, memo }: RenderState): Set<string> {
  if (memo.fields) return memo.fields;
  const fields = new Set<string>();
  const objects = new Set<unknown>(Object.values(root));
  for (const value of objects) {
    if (typeof value !== 'object' || value === null || value instanceof GivenTemplate) continue;
    if (!Array.isArray(value)) for (const key of Object.keys(value)) fields.add(key);
    for (const inner of Object.values(value)) if (typeof inner === 'object') objects.add(inner);
  }
  return (memo.fields = fields);
}

function unknownName(name: string, holder: object, { loc }: HelperOptions): MigrationError {
  const hint = didYouMean(name, Object.keys(holder));
  return new MigrationError(
    'UNDECLARED_VARIABLE',
    `line ${loc.start.line}: "${name}" is not a declared variable or a field of the value.${hint}`,
  );
}

export function outputTooLarge(): MigrationError {
  return new MigrationError(
    'LIMIT_EXCEEDED',
    `the output is larger than the limit of ${inMebibytes(LIMITS.outputBytes)}.`,
  );
}

export function toPrintedText(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object') return String(value);
  if (Array.isArray(value)) return value.map(toPrintedText).join(',');
  if ('then' in value) throw new Error('a helper or a value is a promise, which a template cannot wait for.');
  return typeof value.toString === 'function' && String(value) !== '[object Object]'
    ? String(value)
    : JSON.stringify(value);
}

const handlebars = (HandlebarsRuntime as unknown as typeof Handlebars).create();
handlebars.registerHelper({
  $name(context: unknown, name: string, guarded: boolean, options: HelperOptions): unknown {
    const isObject = typeof context === 'object';
    if (isObject && has(context, name)) return context[name];
    const { root, findHelper } = options.data;
    if (has(root, name) && !(isObject && collectFieldNames(options.data).has(name))) return root[name];
    if (guarded && isObject) return undefined;
    const helper = has(root, name) ? undefined : findHelper(name);
    if (helper) return Reflect.apply(helper, context, [options]);
    throw unknownName(name, { ...root, ...(isObject && context) }, options);
  },
  $field(value: unknown, key: string, guarded: boolean, options: HelperOptions): unknown {
    if (has(value, key)) return value[key];
    if (guarded || value === undefined || value === null) return undefined;
    throw unknownName(key, value, options);
  },
  $print(value: unknown, { data }: HelperOptions): string {
    const text = toPrintedText(value);
    if ((data.memo.printed += text.length) > LIMITS.outputBytes) throw outputTooLarge();
    return text;
  },
  $line(this: unknown, options: HelperOptions): string {
    return withFinalNewline(String(options.fn?.(this)));
  },
});
// The API prints nothing.
handlebars.unregisterHelper('log');

export function isHandlebarsHelper(name: string): boolean {
  return Object.hasOwn(handlebars.helpers, name);
}

// The text decides the program, so generators can share these. Bounded, for a server that is sent templates.
const programs = new Map<string, Program>();
const KEPT_PROGRAMS = 500;

export function loadProgram(text: string): Program {
  let program = programs.get(text);
  if (!program) {
    const compiled = precompiled.get(text) ?? new Function(`return ${compileText(text)}`);
    const { specification, references } = compiled() as CompiledText;
    program = { render: handlebars.template(specification), references };
    if (programs.size >= KEPT_PROGRAMS) programs.clear();
    programs.set(text, program);
  }
  return program;
}
