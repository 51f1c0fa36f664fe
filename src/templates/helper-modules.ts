// The modules that the config names under "helpers". They are the team's code, and load when a template needs one.
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { createContext, Script } from 'node:vm';
import { getErrorMessage, getSystemCode, MigrationError } from '../support/errors.js';
import { getPathKind } from '../support/files/read.js';
import { isRecord } from '../support/text/json.js';
import type { Helper } from './render/runtime.js';

/** Gives a function that ends `work` after `seconds`, since nothing else can stop a loop that never yields. */
function createTimeLimit(seconds: number): <Result>(what: string, work: () => Result) => Result {
  const [context, script] = [createContext(), new Script('work()')];
  return (what, work) => {
    try {
      return script.runInContext(Object.assign(context, { work }), {
        timeout: Math.min(Math.ceil(seconds * 1000), 2 ** 31),
      });
    } catch (cause) {
      if (cause instanceof MigrationError) throw cause;
      if (isRecord(cause) && getSystemCode(cause) === 'ERR_SCRIPT_EXECUTION_TIMEOUT')
        throw new MigrationError('TIME_LIMIT', `${what} did not end within ${seconds} s.`);
      throw new MigrationError(
        'HELPER_FAILED',
        `${what} failed: ${getErrorMessage(cause).split('\nRequire stack')[0]}`,
        { cause },
      );
    }
  };
}

function resolveModule(require: NodeJS.Require, root: string, entry: string): string {
  try {
    return require.resolve(getPathKind(resolve(root, entry)) ? resolve(root, entry) : entry);
  } catch (cause) {
    const why =
      getSystemCode(cause) === 'ERR_PACKAGE_PATH_NOT_EXPORTED'
        ? 'which its package does not export under the "default" or "require" condition.'
        : `which is neither a module in ${root} nor an installed package. Correct the name, or install it.`;
    throw new MigrationError('INVALID_CONFIG', `The setting "helpers" names "${entry}", ${why}`, { cause });
  }
}

/** Each exported function by its name, also those of a default export. A later module wins over an earlier one. */
export function loadHelperModules(root: string, entries: readonly string[], seconds: number): Map<string, Helper> {
  const require = createRequire(join(root, 'package.json'));
  const limit = createTimeLimit(seconds);
  const helpers = new Map<string, Helper>();
  for (const entry of entries) {
    const file = resolveModule(require, root, entry);
    const exported: unknown = limit(`the helper module ${file}`, () => require(file));
    const { default: fallback, ...named }: Record<string, unknown> = { ...(exported as object) };
    for (const [name, helper] of Object.entries({ ...(fallback as object), ...named })) {
      if (typeof helper !== 'function') continue;
      helpers.set(name, function (this: unknown, ...args: unknown[]) {
        return limit(`the helper "${name}" of ${file}`, () => Reflect.apply(helper, this, args));
      });
    }
  }
  return helpers;
}
