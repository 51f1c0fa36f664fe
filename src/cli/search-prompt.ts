import type { Choice, Question } from '../templates/variables/questions.js';

const PAGE_SIZE = 12;
const END_OF_INPUT = '\x04';

interface Row {
  name: string;
  short?: string;
  /** `text` is what had been typed when the row was listed. */
  value: { text: string; choice: Choice };
}

/** The exact name first, then names that start with the text, then those that hold it, then rows that mention it. */
function findMatches(choices: readonly Choice[], text: string): Choice[] {
  const wanted = text.toLowerCase();
  const rank = ({ name, short = name, keyword = short }: Choice): number => {
    const key = keyword.toLowerCase();
    const mentions = wanted.split(/\s+/).every((word) => name.toLowerCase().includes(word));
    return [keyword === text, key.startsWith(wanted), key.includes(wanted), mentions].indexOf(true);
  };
  return choices.filter((choice) => rank(choice) !== -1).sort((left, right) => rank(left) - rank(right));
}

function listChoices({ choices = [], takesAnyText }: Question, text: string): Choice[] {
  if (text === '') return choices;
  const matches = findMatches(choices, text);
  const isListed = matches.some(({ value }) => value === text);
  return takesAnyText && !isListed ? [...matches, { name: `${text} (as typed)`, short: text, value: text }] : matches;
}

/** A list that filters as the user types. Resolves to nothing if the user presses Ctrl-C or Ctrl-D. */
export async function askWithSearch(
  question: Question,
  input: NodeJS.ReadStream,
  output: NodeJS.WriteStream,
): Promise<Choice | undefined> {
  const { default: search, Separator } = await import('@inquirer/search');
  let typed = '';
  const source = (term = ''): (Row | InstanceType<typeof Separator>)[] => {
    const text = (typed = term.trim());
    return listChoices(question, text).flatMap((choice, index, choices) => {
      const { name, short, group } = choice;
      const row = { name: name.slice(0, (output.columns ?? 80) - 3), short, value: { text, choice } };
      const startsGroup = text === '' && group !== undefined && group !== choices[index - 1]?.group;
      return startsGroup ? [new Separator(group), row] : [row];
    });
  };
  // When a name is pasted with its line break, Enter comes before the list has caught up with the text.
  const settle = ({ text, choice }: Row['value']): Choice | undefined =>
    text === typed ? choice : listChoices(question, typed)[0];
  const validate = (value: Row['value']): boolean => settle(value) !== undefined;

  // The prompt does not notice Ctrl-D, and would wait for ever.
  const controller = new AbortController();
  const stopAtEnd = (chunk: Buffer | string): void => void (chunk.includes(END_OF_INPUT) && controller.abort());
  const config = { message: question.message, pageSize: PAGE_SIZE, source, validate };
  const picked = search<Row['value']>(config, { input, output, signal: controller.signal });
  input.on('data', stopAtEnd);
  try {
    return settle(await picked);
  } catch (error) {
    if (!/^(?:Exit|Abort)PromptError$/.test((error as Error).name)) throw error;
    return undefined;
  } finally {
    input.off('data', stopAtEnd);
  }
}
