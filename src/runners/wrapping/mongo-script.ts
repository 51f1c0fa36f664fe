import type { Variables } from '../../types.js';
import { skeletonOf, unfitTemplate } from '../fit.js';
import type { Draft } from '../runner.js';
import { halvesOf } from './halves.js';
import { classFault, scriptFor } from './script.js';

/** The text of a migration for a runner that calls `up(db, client)`. `runner` also names its wrapper. */
export function mongoScriptFor(draft: Draft, runner: string, extension: string, values?: Variables): string {
  const halves = halvesOf(draft);
  if (skeletonOf(draft.template) && (halves.up.hasSql || halves.down.hasSql)) {
    throw unfitTemplate(draft.template, `${runner} runs no SQL. Pass --code and --rollback-code.`);
  }
  // A recipe brings its own statements, and they all work on `db`.
  const isRecipe = 'partials' in draft.template && Object.hasOwn(draft.template.partials, 'store-up');
  const uses = { upUses: isRecipe ? 'db' : halves.up.code, downUses: isRecipe ? 'db' : halves.down.code };
  const contentFault = classFault(runner);
  return scriptFor(draft, { wrapper: runner, extension, halves, contentFault, values: { ...uses, ...values } });
}
