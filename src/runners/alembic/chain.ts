import { isUtf8 } from 'node:buffer';
import { join } from 'node:path';
import type { Code } from '../../support/codes.js';
import { MigrationError } from '../../support/errors.js';
import { LIMITS } from '../../support/files/limits.js';
import { readBytes } from '../../support/files/read.js';
import type { Problem } from '../../support/findings.js';
import type { Merged, Migration, Relinked } from '../runner.js';
import { compareAsText } from '../versions/scheme.js';

/** The strings that a module assigns to `name`: one, a tuple of them, or none for `None`. */
function findAssigned(python: string, name: string): string[] | undefined {
  const assignment = new RegExp(`^${name}\\b[^=\\n]*=\\s*(None|[(\\[][^)\\]]*|u?['"][^'"\\n]*['"])`, 'm');
  const value = assignment.exec(python)?.[1]?.replace(/#.*/g, '');
  return value === undefined ? value : [...value.matchAll(/['"]([^'"\n]*)['"]/g)].map(([, id]) => String(id));
}

function readRevision(migration: Migration, directory: string): Migration {
  const path = join(directory, migration.key);
  const python = readBytes(path, LIMITS.outputBytes)
    .toString()
    .replace(/^\uFEFF|#.*|("""|''')(?:\\[^]|[^])*?\1/g, '');
  const [[version] = [], parents] = [findAssigned(python, 'revision'), findAssigned(python, 'down_revision')];
  if (version !== undefined && parents) return { ...migration, version, parents };
  throw new MigrationError(
    'BROKEN_CHAIN',
    `${path} does not set "revision" and "down_revision" to plain values, so the head is unknown. Set them, or move the file out of the folder.`,
  );
}

/** Each revision after its parents. Those in a cycle come last. */
export function readChain(files: readonly Migration[], directory: string): Migration[] {
  const revisions = files.map((file) => readRevision(file, directory));
  const known = new Set(revisions.map(({ version }) => version));
  const children = new Map<string, Migration[]>();
  const waiting = new Map<Migration, number>();
  for (const revision of revisions) {
    const parents = [...new Set(revision.parents)].filter((parent) => known.has(parent));
    waiting.set(revision, parents.length);
    for (const parent of parents) children.set(parent, [...(children.get(parent) ?? []), revision]);
  }
  const places = new Map<string, number>();
  const ready = revisions.filter((revision) => waiting.get(revision) === 0);
  for (const { version } of ready) {
    if (places.has(version)) continue;
    places.set(version, places.size);
    for (const child of children.get(version) ?? []) {
      waiting.set(child, Number(waiting.get(child)) - 1);
      if (waiting.get(child) === 0) ready.push(child);
    }
  }
  const getPosition = ({ version }: Migration): number => places.get(version) ?? places.size;
  return revisions.sort(
    (left, right) => getPosition(left) - getPosition(right) || compareAsText(left.version, right.version),
  );
}

/** What keeps `upgrade head` from working. `revisions` is in the order of `readChain`. */
export function findChainProblems(revisions: readonly Migration[]): Problem[] {
  const problem = (code: Code, among: readonly Migration[], message: string): Problem[] => [
    { code, severity: 'error', files: among.map(({ key }) => key), message },
  ];
  const seen = new Set<string>();
  for (const revision of revisions) {
    const missing = revision.parents?.find((parent) => !seen.has(parent));
    if (missing !== undefined) {
      const message = `${revision.key} follows revision "${missing}", which is missing or leads back to it. Correct its down_revision.`;
      return problem('BROKEN_CHAIN', [revision], message);
    }
    seen.add(revision.version);
  }
  const followed = new Set(revisions.flatMap(({ parents = [] }) => parents));
  const heads = revisions.filter(({ version }) => !followed.has(version));
  if (heads.length < 2) return [];
  const named = heads.map(({ version, key }) => `${version} (${key})`).join(', ');
  return problem(
    'MULTIPLE_HEADS',
    heads,
    `Alembic has ${heads.length} heads: ${named}. Put this branch's last with "plop-migration restamp --base <git ref>", or join them with: alembic merge heads`,
  );
}

/** Gives the first of the moving revisions the head of the others as its parent. Those that follow it come along. */
export function relinkChain({ directory, migrations, moving, base }: Merged): Relinked {
  const refuse = (why: string): MigrationError => new MigrationError('CANNOT_RESTAMP', why);
  const lacking = base?.migrations.find(({ key }) => !migrations.some((one) => one.key === key));
  if (lacking) throw refuse(`${base!.ref} has ${lacking.key}, which this branch lacks. Merge it first.`);
  const twin = migrations.find((one) => migrations.some((other) => other !== one && other.version === one.version));
  if (twin) throw refuse(`Two revisions have the id "${twin.version}". Give this branch's another, and try again.`);
  const [problem] = findChainProblems(migrations);
  if (problem?.code === 'BROKEN_CHAIN') throw new MigrationError(problem.code, problem.message);
  if (!problem || moving.length === 0) return { versions: new Map(), rewrites: new Map() };

  const own = new Set(moving.map(({ version }) => version));
  for (const { version, parents } of migrations) if (parents!.some((parent) => own.has(parent))) own.add(version);
  const findHeads = (revisions: Migration[]): Migration[] =>
    revisions.filter(({ version }) => !revisions.some(({ parents }) => parents!.includes(version)));
  const ours = migrations.filter(({ version }) => own.has(version));
  const [head, ...otherHeads] = findHeads(migrations.filter(({ version }) => !own.has(version)));
  const [first, ...otherRoots] = ours.filter(({ parents }) => !parents!.some((parent) => own.has(parent)));
  const bytes = readBytes(join(directory, first!.key), Infinity);
  const assignment = /^(down_revision\b[^=\n]*=[ \t]*)(?:None|u?(['"])[^'"\n]*\2)/gm;
  const isPlain = isUtf8(bytes) && bytes.toString().match(assignment)?.length === 1;
  if (!head || otherHeads.length + otherRoots.length > 0 || findHeads(ours).length > 1 || !isPlain) {
    throw refuse('These revisions are not one line that can follow one head. Join them with: alembic merge heads');
  }
  const text = bytes
    .toString()
    .replace(assignment, (_, start: string, quote = '"') => start + quote + head.version + quote)
    .replace(/^Revises:.*/m, () => `Revises: ${head.version}`);
  return { versions: new Map(), rewrites: new Map([[first!.key, text]]) };
}
