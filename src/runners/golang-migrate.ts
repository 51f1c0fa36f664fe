import { join, resolve } from 'node:path';
import { kindOf } from '../files/read.js';
import { dialectNamedBy } from '../project/dialect.js';
import { flagIn, scriptFlag } from '../project/manifest.js';
import { type Project, textIn } from '../project/project.js';
import { numberedScheme } from '../versions/numbered.js';
import type { Runner } from './runner.js';
import { downBeside, plainFiles } from './wrapping/sql-files.js';

const PROGRAM = /(?<![\w:-])migrate\s/;
const COMMAND = /(?<![\w:-]|artisan )migrate\s(?:.*\s)?--?(?:path|source)[ =]/;
const NAME = /^(\d+)_.*\.(up|down)\.sql$/;

const downPathOf = (up: string): string => up.replace(/\.up\.sql$/, '.down.sql');

function flagOf(project: Project, ...flags: string[]): string | undefined {
  return scriptFlag(project, PROGRAM, ...flags) ?? flagIn(textIn(project, 'Makefile'), PROGRAM, flags);
}

export const golangMigrate: Runner = {
  name: 'golang-migrate',
  configFiles: [],
  command: COMMAND,
  owns: ({ folder, name }) => NAME.exec(name)?.[2] === 'up' && kindOf(join(folder, downPathOf(name))) === 'file',
  signIn(project) {
    if (textIn(project, 'go.mod').includes('golang-migrate/migrate')) return 'go.mod';
    return COMMAND.test(textIn(project, 'Makefile')) ? 'the Makefile' : undefined;
  },
  takes: { fileTypes: ['sql'] },
  rulesFor: (project, { numbering }) => ({
    findDirectory() {
      const folder = flagOf(project, '--?path', '--?dir', '--?source')?.replace(/^file:\/\//, '');
      // An absolute path is that of a container, and a URL is not on this machine.
      return folder && !/^\/|:\/\//.test(folder) ? resolve(project.root, folder) : undefined;
    },
    findDialect: () => dialectNamedBy([flagOf(project, '--?database')]),
    downFile: 'expected',
    usualFileType: 'sql',
    versions: numberedScheme(numbering, { first: '000001' }),
    parse(path) {
      const [, version, role] = NAME.exec(path) ?? [];
      if (version === undefined) return undefined;
      return {
        version,
        key: path.replace(/\.down\.sql$/, '.up.sql'),
        role: role === 'up' ? role : 'down',
        fileType: 'sql',
      };
    },
    nameFault: (path) =>
      /^v?\d.*\.sql$|\.(?:up|down)\.sql$/i.test(path) && !NAME.test(path)
        ? 'golang-migrate skips it in silence. Rename it, as in 000001_add_users.up.sql.'
        : undefined,
    placeDown: downBeside(downPathOf),
    arrange(draft) {
      const up = `${draft.version}_${draft.slug}.up.sql`;
      return { files: plainFiles(draft, up, downPathOf(up)), warnings: [] };
    },
  }),
};
