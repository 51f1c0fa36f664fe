import { relative } from 'node:path';
import type { Numbering } from '../../project/config.js';
import { findNamedDialect } from '../../project/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { getFileName } from '../../support/files/paths.js';
import type { Runner } from '../runner.js';
import { calendarScheme } from '../versions/calendar.js';
import { isCounter } from '../versions/numbered.js';
import { compareAsText, increment, type VersionScheme } from '../versions/scheme.js';
import { buildScriptBodies } from '../wrapping/script-bodies.js';
import { renderWrapper } from '../wrapping/sql-files.js';
import { findChainProblems, readChain, relinkChain } from './chain.js';
import { findCount, formatFileName } from './file-names.js';
import { findIniFile, readAlembicSettings, usesPyproject } from './settings.js';

// Python would turn CR into LF, and editors and git would damage the others.
const INVISIBLE = /[^\P{Cc}\t\n]|[\u2028\u2029\ufeff]/gu;

/** `text` as it stands between triple quotes. */
function pythonText(text: string): string {
  return text
    .replace(/\\|"(?="|$)/g, '\\$&')
    .replace(INVISIBLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** SQLAlchemy reads `:name` as a parameter, even inside quotes, and takes one backslash off before each colon. */
function escapeColons(sql: string): string {
  return sql.replaceAll(':', '\\:');
}

/** Alembic's own ids are 12 random hex digits. The 12 digits of a minute fit that form, and list in order. */
function chooseVersionScheme(numbering: Numbering | undefined): VersionScheme {
  const clock = calendarScheme(12);
  return {
    ...clock,
    form: 'a revision id of up to 32 letters, digits and underscores',
    isChained: true,
    accepts: (version) => /^\w{1,32}$/.test(version) && !/^(?:heads?|base|current)$/.test(version),
    compare: compareAsText,
    isAfter: () => false,
    next(head = '', now) {
      const count = isCounter(head) ? head : findCount(head);
      if (numbering !== 'timestamp' && count !== undefined) return increment(count);
      return numbering === 'sequential' ? '0001' : clock.next(clock.getTime(head) && head, now);
    },
  };
}

export const alembic: Runner = {
  name: 'alembic',
  signs: {
    configFiles: ['alembic.ini'],
    packages: ['alembic', 'flask-migrate'],
    command: /\balembic\b.*\supgrade\b/,
    ownsFile: ({ name, text }) => name.endsWith('.py') && /^down_revision\b/m.test(text()),
    findOther(project) {
      const ini = findIniFile(project);
      return ini ? relative(project.root, ini) : usesPyproject(project) ? 'pyproject.toml' : undefined;
    },
  },
  defaultDirectory: 'alembic/versions',
  takes: { fileTypes: ['sql'] },
  records: {
    table: { name: 'alembic_version', columns: 'version_num varchar(32) PRIMARY KEY' },
    reads: ['version_num'],
    readApplied(rows, _, history) {
      const applied = new Set(rows.map((row) => String(row.version_num)));
      // A revision of another branch may follow any of ours.
      if ([...applied].some((head) => !history.some(({ version }) => version === head))) return () => true;
      for (const { version, parents = [] } of history.toReversed()) {
        if (applied.has(version)) parents.forEach((parent) => applied.add(parent));
      }
      return ({ version }) => applied.has(version);
    },
  },
  readRules(project, { numbering }) {
    const { locations, isRecursive, fileTemplate, url, readTable } = readAlembicSettings(project);
    return {
      settings: {
        findDirectory: () => locations[0],
        findDialect: () => findNamedDialect([url]),
        locations,
        readReplaySettings: readTable,
      },
      files: {
        subfolders: isRecursive ? 'searched' : undefined,
        defaultType: 'sql',
        parseName: (path) =>
          path.endsWith('.py') && getFileName(path) !== '__init__.py'
            ? { version: path, key: path, role: 'up', fileType: 'py' }
            : undefined,
        readOrder: readChain,
      },
      versions: chooseVersionScheme(numbering),
      transaction: {
        spansRun: true,
        howToSwitchOff: 'Put it under "with op.get_context().autocommit_block():".',
        isOff: (text) => text.includes('autocommit_block()'),
      },
      checks: {
        findNameFault: (path) =>
          path.endsWith('.sql') && /^\d/.test(path)
            ? 'Alembic does not run it: it loads only .py files. If no revision reads it, put its SQL in one.'
            : undefined,
        findFolderProblems: findChainProblems,
      },
      restamp: { relink: async (merged) => relinkChain(merged) },
      arrange(draft, history) {
        const { migrations, earlierVersions } = history;
        const [problem] = findChainProblems(migrations);
        if (problem) throw new MigrationError(problem.code, problem.message);
        const { description, version, dialect, warn } = draft;
        const content = renderWrapper(
          'alembic',
          {
            ...buildScriptBodies(draft),
            description,
            timestamp: version,
            parent: earlierVersions.at(-1) ?? migrations.at(-1)?.version,
          },
          { file: { commentMarker: '#', dialect, warn }, helpers: { pythonText, escapeColons } },
        );
        return { files: [{ path: formatFileName(draft, history, fileTemplate), content }], warnings: [] };
      },
    };
  },
};
