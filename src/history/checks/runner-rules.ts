import { join } from 'node:path';
import { readBytes } from '../../support/files/read.js';
import { isBlank } from '../../support/text/lines.js';
import { error, type FileCheck, type FolderCheck } from './check.js';
import { foreignKeysOff } from './foreign-keys-off.js';

export const runnerFolderRules: FolderCheck = ({ migrations, others, layout }) =>
  layout.checks?.findFolderProblems?.(migrations, layout.directory, others) ?? [];

/** PostgreSQL and MySQL take the mark for a part of the first word. SQLite passes over it. */
const byteOrderMark: FileCheck = ({ path, migration }, { layout, dialect }) => {
  const { byteOrderMark: treatment = 'sent' } = layout.checks ?? {};
  const fails = treatment === 'refused' || (treatment === 'sent' && dialect !== 'sqlite');
  const isRun = path === migration.up || layout.sql?.downFile === 'expected' || path.endsWith('.down.sql');
  if (migration.fileType !== 'sql' || !fails || !isRun) return [];
  if (!readBytes(join(layout.directory, path), 2).toString().startsWith('\uFEFF')) return [];
  const message = 'It starts with a byte order mark, and the runner fails on that. Save it as UTF-8 without one.';
  return [error('BAD_CONTENT', [path], message)];
};

export const runnerFileRules: FileCheck = (file, folder) => {
  const {
    layout: { checks },
    dialect,
  } = folder;
  if (isBlank(file.text)) return [];
  const fault = checks?.findContentFault?.(file.text, file.migration);
  const others = checks?.findFileProblems?.(file, dialect) ?? [];
  return [
    ...(fault === undefined ? [] : [error('BAD_CONTENT', [file.path], fault)]),
    ...others.map(({ code, severity, message }) => ({ code, severity, files: [file.path], message })),
    ...byteOrderMark(file, folder),
    ...foreignKeysOff(file, folder),
  ];
};
