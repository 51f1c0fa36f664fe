import { addGivenValues } from '../../templates/render-template.js';
import type { Helper } from '../../templates/render/runtime.js';
import type { Variables } from '../../templates/variables/variables.js';
import { getSkeleton, refuseTemplate } from '../fit.js';
import type { CheckRules, Draft, Migration } from '../runner.js';
import type { ScriptBodies } from './script-bodies.js';
import { renderWrapper } from './sql-files.js';

export type ScriptType = 'ts' | 'js';

/** A script template's own type. SQL is wrapped in TypeScript where the config or the migrations are. */
export function chooseScriptType(
  { fileType }: Draft,
  newest: Migration | undefined,
  { usual, hasTypedConfig }: { usual: ScriptType; hasTypedConfig?: boolean },
): ScriptType {
  if (fileType !== 'sql') return fileType;
  if (hasTypedConfig || newest?.fileType === 'ts') return 'ts';
  return newest?.fileType === 'js' ? 'js' : usual;
}

/** For runners that want `up` and `down` as functions. */
export function createClassCheck(runner: string): NonNullable<CheckRules['findContentFault']> {
  return (text, { fileType }) =>
    fileType !== 'sql' && /^(?:export\s+default|(?:module\.)?exports\.default\s*=)\s*class\b/m.test(text)
      ? `It exports a class, as a migration for MSR does, and ${runner} finds no "up" in that. Export "up" and "down" as functions.`
      : undefined;
}

interface ScriptPlan {
  /** In `templates/runners`. */
  wrapper: string;
  /** Decides the language, and beside `.js` and `.ts` also the module system. */
  extension: string;
  scriptBodies: ScriptBodies;
  /** Judges a team's script, which is written as it is. */
  findContentFault: NonNullable<CheckRules['findContentFault']>;
  values?: Variables;
  helpers?: Record<string, Helper>;
}

function checkTeamScript({ template, bodies, fileType, version }: Draft, { findContentFault }: ScriptPlan): string {
  const text = String(bodies.get(`.${fileType}`));
  const fault = /\bup\b/.test(text) ? findContentFault(text, { version, fileType }) : 'It has no "up".';
  if (fault === undefined) return text;
  throw refuseTemplate(template, `${fault} A SQL template, or one that extends "basic", suits every runner.`);
}

/** The text of a migration for a runner of JavaScript or TypeScript. */
export function renderScript(draft: Draft, plan: ScriptPlan): string {
  const { template, library, dialect, warn } = draft;
  const isSkeleton = getSkeleton(template) !== undefined;
  if (draft.fileType !== 'sql' && !isSkeleton) return checkTeamScript(draft, plan);

  const { extension, scriptBodies, helpers } = plan;
  const typed = extension.endsWith('ts');
  const esm = typed || extension === '.mjs' || (extension === '.js' && draft.moduleSystem === 'esm');
  const values = addGivenValues(draft.template, isSkeleton ? draft.values : {}, {
    ...draft,
    moduleSystem: esm ? 'esm' : 'commonjs',
  });
  // A SQL template has rendered its header and footer into the SQL. A built-in script gets them here.
  const partials: Record<string, string> = isSkeleton && 'partials' in template ? template.partials : {};
  const findPartial = (name: string): string | undefined =>
    Object.hasOwn(partials, name) ? partials[name] : library.findPartial(name);
  return renderWrapper(
    plan.wrapper,
    { ...values, ...scriptBodies, typed, esm, ...plan.values },
    {
      file: { commentMarker: '//', dialect, warn },
      helpers,
      library: isSkeleton
        ? { ...library, findPartial }
        : { findPartial: (name) => (/^(?:header|footer)$/.test(name) ? '' : undefined), findHelper: () => undefined },
    },
  );
}
