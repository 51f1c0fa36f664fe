import { processTerminal } from '../src/cli/terminal.js';
import type { GenerateOptions } from '../src/commands/create/request.js';
import { selectTemplate } from '../src/commands/create/select.js';
import { type Ask, toPlainQuestion } from '../src/templates/variables/questions.js';
import type { AddMigrationConfig } from './actions/add-migration.js';
import { createCommandPrompts } from './command-prompts.js';
import type { Answers } from './plop-api.js';
import type { Session } from './session.js';

/** For node-plop in another program, which asks through its own inquirer. */
async function askEverything(
  { workspace, requests }: Session,
  inquirer: { prompt(questions: never[]): Promise<Answers> },
): Promise<Answers> {
  const ask: Ask = async (question) => (await inquirer.prompt([toPlainQuestion(question) as never]))[question.name];
  const terminal = { ...processTerminal(), ask, showsProgress: () => false };
  const { completeRequest } = await import('../src/cli/interview.js');
  const request = await completeRequest(workspace, { template: selectTemplate(workspace, {}) }, terminal, {});
  const { description, template, variables, deriveDown } = request;
  const answers = { ...variables, description, fileType: template.fileType, template: template.id, deriveDown };
  // The program's own display may be running during the actions, so they ask nothing.
  requests.set(answers, { ...request, confirm: undefined, approve: undefined });
  return answers;
}

/** A program that calls `runActions` itself puts the options of `create` among the answers. */
function buildAction(answers: Answers = {}): AddMigrationConfig & { type: string } {
  const { fileType = answers.type, directory = answers.dir, template, runner, variables } = answers;
  const { dialect, deriveDown, fromSchema }: GenerateOptions = answers;
  const options = { fileType, template, directory, runner, variables, dialect, deriveDown, fromSchema };
  return { type: 'addMigration', ...options, takesOptionsFromAnswers: true };
}

export function setMigrationGenerator(session: Session): void {
  const { plop, command } = session;
  plop.setGenerator('migration', {
    description: 'Write a database migration',
    prompts: command ? createCommandPrompts(session, command) : (inquirer) => askEverything(session, inquirer),
    actions: (answers) => [buildAction(answers)],
  });
}
