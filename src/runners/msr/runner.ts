import { MigrationError, type Warning } from '../../errors.js';
import { nameOf } from '../../files/paths.js';
import { calendarScheme } from '../../versions/calendar.js';
import type { Draft, Migration, Runner } from '../runner.js';
import { nameFault, parseName } from './names.js';
import { MSR_CONFIG_FILES, type MsrSettings, readMsrSettings } from './settings.js';

function filesOf({ version, slug, bodies }: Draft, { filePatterns }: MsrSettings): { path: string; content: string }[] {
  return [...bodies].map(([extension, content]) => {
    const path = `V${version}_${slug}${extension}`;
    if (parseName(path, filePatterns)?.version === version) return { path, content };
    const problem = `MSR would never run ${path}: no pattern in its filePatterns (${filePatterns.join(', ')}) finds the version in it.`;
    throw new MigrationError('NAME_NOT_LOADED', `${problem} Choose another --type, or add a pattern.`);
  });
}

function* adviceOn(draft: Draft, newest: Migration | undefined, { transactionMode }: MsrSettings): Generator<Warning> {
  if (draft.fileType === 'js' && draft.moduleSystem === 'esm') {
    yield {
      code: 'ESM_NEEDS_TSX',
      message: 'This migration is an ES module, which MSR loads only when it runs under tsx.',
    };
  }
  if (transactionMode === 'NONE') return;
  const wayOut = `with transaction mode NONE (MSR_TRANSACTION_MODE=NONE); it is ${transactionMode}.`;
  if (draft.needsNoTransaction) {
    const message = `This SQL cannot run in a transaction, as with CONCURRENTLY. Run MSR ${wayOut}`;
    yield { code: 'NEEDS_NO_TRANSACTION', message };
  }
  if (newest && (newest.fileType === 'sql') !== (draft.fileType === 'sql')) {
    const message = `MSR refuses pending SQL and script migrations together. Apply ${nameOf(newest.key)} first, or run MSR ${wayOut}`;
    yield { code: 'MIXED_FILE_TYPES', message };
  }
}

export const msr: Runner = {
  name: 'msr',
  configFiles: MSR_CONFIG_FILES,
  layoutFor(project, _config, live) {
    const settings = readMsrSettings(project, live);
    return {
      directory: settings.folder,
      recursive: settings.recursive,
      duplicates: settings.duplicateTimestampMode === 'error' ? 'error' : 'warn',
      usualFileType: 'ts',
      versions: calendarScheme(12),
      wrapsInTransaction: settings.transactionMode !== 'NONE',
      parse: (path) => parseName(path, settings.filePatterns),
      nameFault: (path) => nameFault(path, settings.filePatterns),
      arrange: (draft, newest) => ({
        files: filesOf(draft, settings),
        warnings: [...adviceOn(draft, newest, settings)],
      }),
      withVersion: (path, from, to) => path.slice(0, -nameOf(path).length) + nameOf(path).replace(from, to),
    };
  },
};
