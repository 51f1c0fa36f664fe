import { hidePassword } from '../support/passwords.js';
import type { Environment } from '../templates/variables/variables.js';
import { type FlagKinds, usageError } from './arguments.js';

/**
 * In `npm run m "add a" --type sql`, npm keeps the flag and passes on its value as a word. It leaves the flag in the
 * environment, which is how we can tell.
 */
export function refuseFlagsKeptByNpm(given: readonly string[], kinds: FlagKinds, env: Environment): void {
  const { npm_command: command, npm_lifecycle_event: event, npm_lifecycle_script: script = '' } = env;
  const isNpm = env.npm_config_user_agent?.startsWith('npm/') && /^(?:run|run-script|start|exec)$/.test(command ?? '');
  if (!isNpm || !/\bplop\b|\bcli\.js\b/.test(script)) return;

  const kept = Object.entries(kinds).flatMap(([name, kind]) => {
    const variable = `npm_config_${name.replaceAll('-', '_')}`;
    const value = env[variable];
    const isPassedOn = script.includes(variable) || given.some((word) => word.split('=')[0] === `--${name}`);
    if (!value || isPassedOn || name === 'force' || name === 'progress') return [];
    return [{ flag: `--${name}`, value, isBare: kind === 'value' && value === 'true' }];
  });
  if (kept.length === 0) return;

  // A flag without `=` has left its value behind, most likely as the last word.
  const words = given.map((word) => (/^[\w.,:/@=+-]+$/.test(word) ? word : JSON.stringify(word)));
  const values = words.splice(words.length - kept.filter(({ isBare }) => isBare).length);
  const flags = kept.map(({ flag, value, isBare }) => {
    if (isBare) return `${flag} ${values.shift() ?? 'VALUE'}`;
    return value === 'true' ? flag : `${flag} ${JSON.stringify(value)}`;
  });
  const start = command === 'exec' ? `npm exec ${script} --` : `npm run ${event} --`;
  const typed = words.filter((word) => !script.split(/\s+/).includes(word));
  throw usageError(
    `npm kept ${kept.map(({ flag }) => flag).join(', ')} for itself. Put -- before the arguments:\n` +
      `  ${[start, ...typed, ...flags].map(hidePassword).join(' ')}`,
  );
}
