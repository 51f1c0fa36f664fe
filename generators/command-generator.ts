import { hasGenerator } from './plop-api.js';
import { COMMANDS, main } from '../src/cli/main.js';
import { PLOP_FLAGS } from './plop-command.js';
import type { Session } from './session.js';

const COMMAND_GENERATOR = /^migration:([a-z-]+)$/;

/**
 * Makes `plop migration:diff` and its like run the command of that name. They stay out of plop's menu: each
 * is registered only when the command line names it.
 */
export function setCommandGenerator({ plop, command, workspace }: Session): void {
  const [generator, name] = COMMAND_GENERATOR.exec(command?.generator ?? '') ?? [];
  if (!command || !generator || !COMMANDS.has(String(name)) || hasGenerator(plop, generator)) return;
  plop.setGenerator(generator, {
    async prompts() {
      return command.exit(
        await main([String(name), ...command.args], command.terminal, { workspace, flags: PLOP_FLAGS }),
      );
    },
    actions: [],
  });
}
