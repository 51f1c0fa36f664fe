import type { Variables } from '../../templates/variables/variables.js';
import { getSkeleton, isStoreRecipe, refuseTemplate } from '../fit.js';
import type { Draft } from '../runner.js';
import { buildScriptBodies } from './script-bodies.js';
import { createClassCheck, renderScript } from './script.js';

/** The text of a migration for a runner that calls `up(db, client)`. `runner` also names its wrapper. */
export function renderMongoScript(draft: Draft, runner: string, extension: string, values?: Variables): string {
  const scriptBodies = buildScriptBodies(draft);
  if (getSkeleton(draft.template) && (scriptBodies.up.hasSql || scriptBodies.down.hasSql)) {
    throw refuseTemplate(draft.template, `${runner} runs no SQL. Pass --code and --rollback-code.`);
  }
  // A recipe's statements all work on `db`.
  const isRecipe = isStoreRecipe(draft.template);
  const uses = { upUses: isRecipe ? 'db' : scriptBodies.up.code, downUses: isRecipe ? 'db' : scriptBodies.down.code };
  const findContentFault = createClassCheck(runner);
  return renderScript(draft, {
    wrapper: runner,
    extension,
    scriptBodies,
    findContentFault,
    values: { ...uses, parameters: undefined, ...values },
  });
}
