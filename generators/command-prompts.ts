import { asksForHelp, isOn } from '../src/cli/arguments.js';
import { parseReservedOptions } from '../src/cli/command.js';
import { command as create } from '../src/cli/commands/create.js';
import { formatCommandHelp } from '../src/cli/help.js';
import { whileShowingProgress } from '../src/cli/progress.js';
import { printWritten, reportFailure } from '../src/cli/report.js';
import { readRequest } from '../src/cli/request.js';
import { generate } from '../src/commands/create/index.js';
import type { TemplateChoice } from '../src/commands/create/select.js';
import type { Answers } from './plop-api.js';
import { PLOP_FLAGS, type PlopCommand } from './plop-command.js';
import type { Session } from './session.js';

/** Returns the answers for the actions, or the exit code of a run that ends here. */
async function readCommandLine(
  { workspace, requests }: Session,
  { generator = 'migration', args, terminal, stopSpinner }: PlopCommand,
  only?: TemplateChoice,
): Promise<Answers | number> {
  if (asksForHelp(args)) {
    terminal.out(formatCommandHelp('create', create).replaceAll('plop-migration create', 'plop migration'));
    return 0;
  }
  const line = {
    name: generator,
    given: args,
    reserved: parseReservedOptions(args, PLOP_FLAGS),
    hostFlags: PLOP_FLAGS,
    only,
  };
  const request = await readRequest(line, workspace, terminal);
  const json = isOn(line.reserved, 'json');
  // No action may run in a dry run, and plop would print a failure as text, or its progress into the JSON.
  if (request.dryRun || json) {
    printWritten(await whileShowingProgress(terminal, () => generate(workspace, request)), json, terminal);
    return 0;
  }
  await stopSpinner();
  const answers = { ...request.variables, description: request.description };
  requests.set(answers, request);
  return answers;
}

/** Prompts as a function. Plop gives such a generator no arguments, so it can read them all as `create` does. */
export function createCommandPrompts(
  session: Session,
  command: PlopCommand,
  only?: TemplateChoice,
): () => Promise<Answers> {
  return async () => {
    const outcome = await readCommandLine(session, command, only).catch((error) =>
      reportFailure(error, command.args, command.terminal),
    );
    return typeof outcome === 'number' ? command.exit(outcome) : outcome;
  };
}
