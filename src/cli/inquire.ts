import type { Interface } from 'node:readline';
import type { DistinctQuestion } from 'inquirer';
import { MigrationError } from '../support/errors.js';
import type { Question } from '../templates/variables/questions.js';
import { askWithSearch } from './search-prompt.js';

export function cancelled(): MigrationError {
  return new MigrationError('CANCELLED', 'Cancelled. Nothing was written.');
}

export async function inquire(
  question: Question,
  input: NodeJS.ReadStream,
  output: NodeJS.WriteStream,
): Promise<unknown> {
  if (question.type === 'search') {
    const choice = await askWithSearch(question, input, output);
    if (!choice) throw cancelled();
    return choice.value;
  }
  const { default: inquirer } = await import('inquirer');
  const pending = inquirer.createPromptModule({ input, output })([{ ...question, name: 'answer' } as DistinctQuestion]);
  const ui = pending.ui as unknown as { rl: Interface; close(): void };
  return new Promise((resolve, reject) => {
    // Without inquirer's listener, which kills the process, Ctrl-C closes the line as Ctrl-D does.
    ui.rl.removeAllListeners('SIGINT');
    const cancel = (): void => {
      output.write('\n');
      // inquirer pauses the line, which is closed by now, and Node 24 throws at that.
      ui.rl.pause = () => ui.rl;
      ui.close();
      reject(cancelled());
    };
    let closing: NodeJS.Immediate | undefined;
    ui.rl.once('close', () => (closing = setImmediate(cancel)));
    pending.finally(() => clearImmediate(closing)).then((answers) => resolve(answers.answer), reject);
  });
}
