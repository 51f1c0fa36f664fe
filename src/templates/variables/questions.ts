import { getErrorMessage } from '../../support/errors.js';
import { isBlank } from '../../support/text/lines.js';
import { nameMigration } from '../../support/text/names.js';
import type { VariableDefinition, VariableType } from './definition.js';
import { resolveDefault, type Fallbacks } from './resolve.js';
import { acceptValue } from './value.js';

export interface Choice {
  name: string;
  value: unknown;
  /** Shown once it is chosen. */
  short?: string;
  /** What a search matches first. Default: `short`. */
  keyword?: string;
  /** The heading that a search shows it under. */
  group?: string;
}

/** An inquirer question. None has a `when`, which would keep plop from bypassing it. */
export interface Question {
  type: 'input' | 'editor' | 'confirm' | 'list' | 'search';
  name: string;
  message: string;
  default?: unknown;
  choices?: Choice[];
  pageSize?: number;
  /** A search also accepts text that is none of its choices. */
  takesAnyText?: boolean;
  postfix?: string;
  validate?(answer: unknown): true | string;
  filter?(answer: unknown): unknown;
  bypass?(argument: string): unknown;
}

export type Ask = (question: Question) => Promise<unknown>;

const PROMPTS: Record<VariableType, { type: Question['type']; hint?: string }> = {
  string: { type: 'input' },
  text: { type: 'editor' },
  number: { type: 'input' },
  boolean: { type: 'confirm' },
  enum: { type: 'list' },
  array: { type: 'input', hint: ' (comma-separated)' },
  object: { type: 'input', hint: ' (JSON)' },
};

function toValidation(check: () => unknown, prefix = ''): true | string {
  try {
    check();
    return true;
  } catch (error) {
    return prefix + getErrorMessage(error);
  }
}

/** The nearest question that every inquirer can ask. A search is a prompt of its own package. */
export function toPlainQuestion(question: Question): Question {
  if (question.type !== 'search') return question;
  const { name, message, takesAnyText } = question;
  if (!takesAnyText) return { ...question, type: 'list' };
  return { type: 'input', name, message, filter: (answer) => (isBlank(answer) ? undefined : answer) };
}

export function createDescriptionQuestion(): Question {
  return {
    type: 'input',
    name: 'description',
    message: 'What does the migration do?',
    validate: (answer) => toValidation(() => nameMigration(answer)),
  };
}

/** The default in the form that the prompt shows and hands back. */
function formatDefault(value: unknown, definition: VariableDefinition): unknown {
  if (value === undefined) return definition.type === 'boolean' ? false : undefined;
  if (definition.type === 'boolean' || definition.type === 'enum') {
    return toValidation(() => acceptValue(value, definition)) === true ? acceptValue(value, definition) : undefined;
  }
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function createVariableQuestion(name: string, definition: VariableDefinition, fallbacks: Fallbacks): Question {
  const { type, hint = '' } = PROMPTS[definition.type];
  const fallback = resolveDefault(name, definition, fallbacks);
  const isSkipped = (answer: unknown): boolean =>
    answer === undefined || (fallback === undefined && typeof answer === 'string' && isBlank(answer));
  const question: Question = {
    type,
    name,
    message: definition.prompt
      ? definition.prompt + hint
      : `${name}${definition.description ? ` (${definition.description})` : ''}${hint}:`,
    default: formatDefault(fallback, definition),
    // Plop's own bypass would take a number for the position of a choice.
    bypass: (argument) => argument,
    validate: (answer) => {
      if (isSkipped(answer)) return definition.required ? `${name} is required.` : true;
      return toValidation(() => acceptValue(answer, definition), `${name} `);
    },
  };
  // On a confirm, a filter would replace inquirer's own reading of "y" and "n".
  if (type !== 'confirm') question.filter = (answer) => (isSkipped(answer) ? undefined : answer);
  if (type === 'editor') question.postfix = /code$/i.test(name) ? '.js' : '.sql';
  if (type === 'list') {
    question.choices = (definition.options ?? []).map((value) => ({ name: String(value), value }));
    if (!definition.required && fallback === undefined) question.choices.unshift({ name: '(none)', value: '' });
    question.default = Math.max(
      0,
      question.choices.findIndex(({ value }) => value === question.default),
    );
  }
  return question;
}
