import { MigrationError } from '../../support/errors.js';
import { getFileName } from '../../support/files/paths.js';
import { increment } from '../versions/scheme.js';
import type { Draft, History } from '../runner.js';

const DEFAULT_TEMPLATE = '%(rev)s_%(slug)s';
// A year is no count.
const COUNT = /^(?!20\d\d[-_])\d{1,5}(?=[-_])/;
const DATE = /^20\d\d([-_]?)[01]\d\1[0-3]\d(?:[-_T]?\d\d){0,3}[-_]/;

/** The number that a revision's id or file starts with, as in `0042_add_users`. */
export function findCount(name: string): string | undefined {
  return COUNT.exec(name)?.[0];
}

/** Many projects number or date their files by hand, or set `file_template` in code. The head's name shows that. */
function inferTemplate({ date, version }: Draft, { migrations, earlierVersions }: History): string {
  const head = migrations.at(-1);
  const name = getFileName(head?.key ?? '');
  if (!head || name.startsWith(head.version)) return DEFAULT_TEMPLATE;
  const rest = name.split(/[-_.]/).includes(head.version) ? DEFAULT_TEMPLATE : '%(slug)s';
  const count = findCount(name);
  if (count !== undefined) {
    return earlierVersions.reduce(increment, increment(count)) + name.charAt(count.length) + rest;
  }
  const digits = [...date.toISOString().replace(/\D/g, '')];
  const prefix = DATE.exec(name)?.[0].replace(/\d/g, () => String(digits.shift()));
  // Without the id, two revisions of one day could get the same name.
  return prefix === undefined || prefix.startsWith(version) ? DEFAULT_TEMPLATE : prefix + DEFAULT_TEMPLATE;
}

/** `configured` is the project's `file_template`. */
export function formatFileName(draft: Draft, history: History, configured: string | undefined): string {
  const { version, slug, date } = draft;
  const template = configured ?? inferTemplate(draft, history);
  const [year, month, day, hour, minute, second] = date.toISOString().split(/\D/).map(Number);
  const epoch = Math.floor(date.getTime() / 1000);
  const fields = new Map(Object.entries({ rev: version, slug, epoch, year, month, day, hour, minute, second }));
  const name = template.replace(/%\((\w+)\)[.0]?(\d*)[sd]/g, (token, key: string, width: string) =>
    String(fields.get(key) ?? token).padStart(Number(width), '0'),
  );
  if (!/%|\.\.|^[./]/.test(name)) return `${name}.py`;
  throw new MigrationError('INVALID_CONFIG', `Alembic's file_template "${template}" gives no usable name. Correct it.`);
}
