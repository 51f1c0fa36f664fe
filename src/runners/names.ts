import { join } from 'node:path';
import type { Problem, Warning } from '../support/findings.js';
import { LIMITS } from '../support/files/limits.js';
import { getFileName } from '../support/files/paths.js';
import { getPathKind, readBytes } from '../support/files/read.js';
import { isBuild } from './builds.js';
import { listFileNames } from './folders.js';
import type { CheckRules, Draft, FileRules, Language, Migration, Sample } from './runner.js';

export function getLanguage(name: string): Language {
  return name.endsWith('.sql') ? 'sql' : name.endsWith('ts') ? 'ts' : 'js';
}

const TIME_OR_COUNT = /(?:[-_.T]\d\d[-_.]?\d\d(?:[-_.]?\d\d)?|[-_]\d{2,3})/.source;
/** A date with separators in it or after it: `2026-12-21`, `2026-12-21-0930`, `20261221T093015` or `20261221-01`. */
const WRITTEN_DATE = new RegExp(
  `^20\\d\\d(?:([-_.])\\d\\d\\1\\d\\d${TIME_OR_COUNT}?|\\d{4}${TIME_OR_COUNT})(?=[-_.]|$)`,
);
const SOURCE_FILE = /\.(?:[cm]?[jt]s|sql)$/i;

/** Databases record a migration by its name, so a file that some other tool has applied must keep it. */
export function adviseRename(example: string): string {
  return `If another tool applies it, pass --runner. If no database has applied it, rename it, as in ${example}.`;
}

/** Whether the sample is a numbered script whose `up` has parameters that start as `parameters` says. */
export function hasUpFunction({ name, text }: Sample, parameters: RegExp): boolean {
  return (
    /^\d.*\.[cm]?[jt]s$/.test(name) &&
    new RegExp(`\\bup\\b[^(\\n]*[(=:]\\s*(?:async )?_?(?:${parameters.source})`).test(text())
  );
}

interface NameRules {
  runner: string;
  /** The extensions that it loads. */
  extensions: readonly string[];
  /** What it does with a file of such an extension that has no number, if that is a fault. */
  unnumbered?: string;
  loadsDeclarations?: boolean;
  /** It goes by whole names, so a version may be a date with separators. */
  takesWrittenDates?: boolean;
}

const hasExtension = (name: string, extensions: readonly string[]): boolean =>
  extensions.some((extension) => name.endsWith(extension));

/** For a runner whose migration is one file that starts with its version. */
export function describeNumberedFiles({
  runner,
  extensions,
  unnumbered,
  loadsDeclarations,
  takesWrittenDates,
}: NameRules): Pick<FileRules, 'parseName'> & Required<Pick<CheckRules, 'findNameFault'>> {
  return {
    parseName(path) {
      const name = getFileName(path);
      const version = ((takesWrittenDates && WRITTEN_DATE.exec(name)) || /^\d+/.exec(name))?.[0];
      if (version === undefined || !hasExtension(path, extensions) || path.endsWith('.d.ts')) return undefined;
      return { version, key: path, role: 'up', fileType: getLanguage(path) };
    },
    findNameFault(path) {
      const isLoaded = hasExtension(path, extensions);
      if (path.endsWith('.d.ts')) {
        const fault = `${runner} would load this declaration file as a migration. Move it out of the folder.`;
        return loadsDeclarations && isLoaded ? fault : undefined;
      }
      if (/^\d/.test(getFileName(path))) {
        const fault = `${runner} does not run it: it loads only ${extensions.join(', ')}. ${adviseRename(`001_add_users${extensions[0]}`)}`;
        return SOURCE_FILE.test(path) && !isLoaded ? fault : undefined;
      }
      const wayOut = 'If no database has applied it, start its name with a version, or move it out of the folder.';
      return unnumbered && isLoaded ? `It has no version, so ${runner} ${unnumbered}. ${wayOut}` : undefined;
    },
  };
}

/** For a runner that loads every script in its folder, with or without a version, and sorts them by name. */
export function findUnnumberedScripts(
  { runner, extensions }: NameRules,
  directory: string,
  others: readonly string[],
): Problem[] {
  const isLoaded = (path: string): boolean =>
    hasExtension(path, extensions) && !path.endsWith('.d.ts') && getPathKind(join(directory, path)) === 'file';
  return others
    .filter((path) => isLoaded(path) && !isBuild(join(directory, path)))
    .map((path) => {
      const isMigration = /\bup\b/.test(readBytes(join(directory, path), LIMITS.documentBytes).toString());
      const message = isMigration
        ? `It has no version, so on a new database ${runner} runs it after all migrations that have one. Keep its name if a database has applied it.`
        : `${runner} loads it as a migration, and it has no "up". Move it out of the folder.`;
      return { code: 'BAD_FILE_NAME', severity: isMigration ? 'warning' : 'error', files: [path], message };
    });
}

/** A letter sorts after every digit, so no name with a version runs after these. */
export function listNamesAfterVersions(directory: string): string[] {
  return listFileNames(directory).filter((name) => /^[A-Za-z_]/.test(name));
}

export function warnOfUnnumberedScripts(rules: NameRules, directory: string, ignored?: string): Warning[] {
  const names = listNamesAfterVersions(directory).filter((name) => name !== ignored);
  const later = findUnnumberedScripts(rules, directory, names).find(({ severity }) => severity === 'warning');
  if (!later) return [];
  const message = `${later.files[0]} has no version, so on a new database ${rules.runner} runs it after this migration. Do not rely on the changes of a migration without a version.`;
  return [{ code: 'OUT_OF_ORDER', message }];
}

/** As runners whose own command joins words with hyphens write them. */
export const hyphenate = (slug: string): string => slug.replaceAll('_', '-');

/** What stands after the version, and between the words. */
interface Joints {
  separator: string;
  words?: string;
}

/** For a runner with no naming rule: joins the name as the newest is joined, or else as its own command does. */
export function nameLikeNewest(
  { version, slug }: Draft,
  newest: Migration | undefined,
  usual: Joints = { separator: '_' },
): string {
  const rest = getFileName(newest?.key ?? '').slice(newest?.version.length);
  const separator = /^[-_]/.exec(rest)?.[0] ?? usual.separator;
  const words = /[-_]/.exec(rest.slice(1))?.[0] ?? usual.words ?? separator;
  return version + separator + (words === '-' ? hyphenate(slug) : slug);
}

/** A runner's setting that names its own table, as `table` or `schema.table`. */
export function splitTableName(name: string | undefined): { table?: string; tableSchema?: string } {
  const [table, tableSchema] = name ? name.replaceAll('"', '').split('.').reverse() : [];
  return { table, tableSchema };
}
