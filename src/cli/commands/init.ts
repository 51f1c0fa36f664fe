import { join } from 'node:path';
import { getFlags } from '../../commands/options.js';
import { PLOPFILE } from '../../generated/texts.js';
import { formatFolder } from '../../history/discovery/choose.js';
import { resolveTarget } from '../../history/target.js';
import { editConfig, type MigrationConfig } from '../../project/config.js';
import type { Project } from '../../project/project.js';
import { MigrationError } from '../../support/errors.js';
import { findUpward } from '../../support/files/paths.js';
import { getPathKind, readText } from '../../support/files/read.js';
import { replaceFile, type NewFile } from '../../support/files/write.js';
import type { Warning } from '../../support/findings.js';
import { isOn } from '../arguments.js';
import { chooseDialect, chooseHistory } from '../choose-history.js';
import { type Command, type Invocation, mayAskQuestions } from '../command.js';
import { printWritten, formatPath } from '../report.js';
import type { Terminal } from '../terminal.js';

const UNSETTLED = [
  'AMBIGUOUS_HISTORY',
  'AMBIGUOUS_RUNNER',
  'UNSUPPORTED_RUNNER',
  'UNKNOWN_DIRECTORY',
  'INVALID_CONFIG',
];

function findPlopfile(folder: string): string | undefined {
  const paths = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts'].flatMap((extension) => [
    `plopfile.${extension}`,
    `Plopfile.${extension}`,
  ]);
  return paths.map((name) => join(folder, name)).find((path) => getPathKind(path));
}

function* collectWarnings(root: string): Generator<Warning> {
  const outer = findUpward(root, (folder) => findPlopfile(folder) !== undefined);
  if (outer) {
    yield {
      code: 'HIDES_PLOPFILE',
      message: `Within ${root}, plop now finds this plopfile and not ${findPlopfile(outer)}.`,
    };
  }
  // pnpm and Yarn do not link the commands of a dependency's dependencies.
  for (const [name, path] of [
    ['plop-migration', 'plop-migration'],
    ['plop', join('.bin', 'plop')],
  ] as const) {
    if (findUpward(root, (folder) => getPathKind(join(folder, 'node_modules', path)) !== undefined)) continue;
    return yield {
      code: 'NOT_INSTALLED',
      message: `Install ${name} in this project first: npm install --save-dev ${name}`,
    };
  }
}

/** The plopfile to write. None if the project's own loads the pack already. */
function planPlopfile({ root, manifest }: Project, terminal: Terminal): NewFile | undefined {
  const existing = findPlopfile(root);
  if (!existing)
    return { path: join(root, manifest.type === 'module' ? 'plopfile.js' : 'plopfile.mjs'), content: PLOPFILE };
  if (/^(?!\s*(?:\/\/|\*)).*['"`]plop-migration['"`]/m.test(readText(existing))) return undefined;
  const wayOut = "Make its exported function async, and add this line to it:\n\n  await plop.load('plop-migration');\n";
  throw new MigrationError(
    'PLOPFILE_EXISTS',
    `${formatPath(existing, terminal)} already exists, and is left as it is. ${wayOut}`,
  );
}

const namesHistory = ({ flags }: Invocation): boolean => flags.has('dir') || flags.has('runner');

/** The settings that the user chose, by flag or by answer, and that later runs could not work out. */
async function collectChoices(invocation: Invocation, terminal: Terminal): Promise<MigrationConfig> {
  const { workspace, target: options } = invocation;
  if (mayAskQuestions(invocation, terminal)) {
    await chooseHistory(workspace, options, terminal.ask);
    await chooseDialect(workspace, options, terminal.ask);
  }
  const { runner, destination } = resolveTarget(workspace, options);
  const { history, dialect } = workspace.histories.answers;
  const directory = formatFolder(destination, workspace.project.root);
  const isChosen = history !== undefined || namesHistory(invocation);
  return { ...(isChosen && { runner, directory }), ...(dialect && { dialect }) };
}

export const command: Command = {
  summary: 'Make "npx plop migration" work in this project',
  usage: '[--dir <path>] [--dry-run]',
  words: [],
  flags: getFlags('init'),
  examples: ['init', 'init --dir services/billing/migrations'],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const { project } = workspace;
    const plopfile = planPlopfile(project, terminal);
    const warnings = plopfile ? [...collectWarnings(project.root)] : [];
    const choices = await collectChoices(invocation, terminal).catch((error: unknown) => {
      // The plopfile is of use before the history is settled.
      if (!(error instanceof MigrationError) || !UNSETTLED.includes(error.code) || namesHistory(invocation))
        throw error;
      warnings.push({ code: error.code, message: error.message });
      return {};
    });
    const files = [plopfile ?? [], Object.keys(choices).length > 0 ? editConfig(project, choices) : []].flat();
    const dryRun = isOn(invocation, 'dry-run');
    if (!dryRun) for (const { path, content } of files) replaceFile(path, content);
    if (!plopfile && !json) terminal.out('The plopfile already loads plop-migration.\n');
    printWritten({ dryRun, files, warnings }, json, terminal, 'Wrote');
    if (!json) terminal.out('Next: npx plop migration\n');
    return 0;
  },
};
