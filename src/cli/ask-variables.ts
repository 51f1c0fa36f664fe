import type { Workspace } from '../commands/workspace.js';
import type { Dialect } from '../sql/dialect.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import { declaresVariable, DOWN_SQL, UP_SQL } from '../templates/directions.js';
import { listTimeouts } from '../templates/for-dialect.js';
import { findPickList, findUnknownNames, type PickChoice } from '../templates/picks.js';
import type { Template } from '../templates/template.js';
import { isBlank } from '../support/text/lines.js';
import { toArray } from '../templates/variables/convert.js';
import { listSettableVariables, type VariableDefinition } from '../templates/variables/definition.js';
import { type Choice, type Question, createVariableQuestion } from '../templates/variables/questions.js';
import { getOwnValue, requireWhatSchemaTells, resolveDefault } from '../templates/variables/resolve.js';
import type { Variables } from '../templates/variables/variables.js';
import type { Terminal } from './terminal.js';

type Entry = [name: string, definition: VariableDefinition];

interface Subject {
  template: Template;
  /** The values that are known already. */
  variables: Variables;
  /** The variables whose values the pipeline works out. */
  derived: string[];
  dialect: Dialect;
  schema?: SchemaDescription;
}

/** Asks for one template's variables, and collects the answers. */
export class VariableInterview {
  readonly variables: Variables;
  /** The user has agreed to have the down derived. */
  derivesDown = false;
  private readonly entries: Entry[];
  private mayOfferDerivation: boolean;

  constructor(
    private readonly workspace: Workspace,
    private readonly terminal: Pick<Terminal, 'ask' | 'err'>,
    private readonly subject: Subject,
  ) {
    const { template, variables, derived, dialect, schema } = subject;
    const definitions = schema ? template.variables : requireWhatSchemaTells(template.variables);
    this.variables = { ...variables };
    const unasked = [...derived, ...(dialect === 'postgres' ? [] : listTimeouts(template))];
    this.entries = listSettableVariables(definitions).filter(([name]) => !unasked.includes(name));
    this.mayOfferDerivation = derived.length === 0 && declaresVariable(template, DOWN_SQL);
  }

  /**
   * Asks for the required variables that have no value, and again for a name that the schema lacks. Returns whether
   * any had no value.
   */
  async askRequired(): Promise<boolean> {
    let lackedValues = false;
    for (const [name, definition] of this.entries) {
      const hasDefault = resolveDefault(name, definition, this.workspace.fallbacks) !== undefined;
      const isMissing = definition.required === true && !hasDefault && !this.isGiven(name);
      lackedValues ||= isMissing;
      if (isMissing || this.isGiven(name)) await this.settle([name, definition]);
    }
    return lackedValues;
  }

  /** Offers the optional variables behind one question, and then a derived down. */
  async askOptional(): Promise<void> {
    const open = this.entries.filter(
      ([name, { requiredWithoutSchema }]) =>
        !this.isGiven(name) && !requiredWithoutSchema && !(this.derivesDown && name === DOWN_SQL),
    );
    const names = open.map(([name]) => name).join(', ');
    if (open.length > 0 && (await this.confirm('optional', `Set optional values (${names})?`))) {
      for (const entry of open) await this.settle(entry);
    }
    await this.offerDerivation();
  }

  private isGiven(name: string): boolean {
    return getOwnValue(this.variables, name) !== undefined;
  }

  private async confirm(name: string, message: string): Promise<boolean> {
    return (await this.terminal.ask({ type: 'confirm', name, message, default: false })) === true;
  }

  private async offerDerivation(): Promise<void> {
    const lacksDown = !isBlank(this.variables[UP_SQL]) && isBlank(this.variables[DOWN_SQL]);
    if (!this.mayOfferDerivation || !lacksDown) return;
    this.mayOfferDerivation = false;
    const message = 'Derive the rollback from this SQL, and prove it on a scratch database?';
    this.derivesDown = await this.confirm('deriveDown', message);
  }

  /** A name that the schema lacks is asked for again. The user keeps it by giving it once more. */
  private async settle([name, definition]: Entry): Promise<void> {
    if (name === DOWN_SQL) await this.offerDerivation();
    if (name === DOWN_SQL && this.derivesDown) return;
    const { schema } = this.subject;
    const list = schema && findPickList(schema, definition, this.variables);
    const question = createVariableQuestion(name, definition, this.workspace.fallbacks);
    const askOnce = (): Promise<unknown> =>
      list ? this.pick(question, definition, list.choices) : this.terminal.ask(question);

    let value = getOwnValue(this.variables, name) ?? (await askOnce());
    for (let doubted: string | undefined; String(value) !== doubted;) {
      const unknown = findUnknownNames(list, value);
      if (unknown.length === 0) break;
      this.terminal.err(`${unknown.map(({ message }) => message).join('\n')} To keep it, give it again.\n`);
      doubted = String(value);
      value = await askOnce();
    }
    this.variables[name] = value;
  }

  /** A list takes one name at a time, until the user is done. */
  private async pick(question: Question, definition: VariableDefinition, names: PickChoice[]): Promise<unknown> {
    const width = Math.max(0, ...names.map(({ name }) => name.length));
    const choices = names.map(({ name, detail }) => ({
      name: `${name.padEnd(width)}  ${detail}`,
      short: name,
      value: name,
    }));
    const message = question.message.replace(' (comma-separated)', '');
    const search = (rows: Choice[]): Promise<unknown> =>
      this.terminal.ask({ type: 'search', name: question.name, message, choices: rows, takesAnyText: true });
    const skip = { name: `(${question.default ?? 'none'})`, value: undefined };
    const first = await search(definition.required && question.default === undefined ? choices : [skip, ...choices]);
    if (definition.type !== 'array' || first === undefined) return first;

    const picked = toArray(first);
    for (;;) {
      const left = choices.filter(({ value }) => !picked.includes(value));
      const next = await search([
        { name: `(done: ${picked.join(', ')})`, short: 'done', keyword: '', value: undefined },
        ...left,
      ]);
      if (next === undefined) return picked;
      picked.push(...toArray(next));
    }
  }
}
