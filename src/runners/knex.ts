import { dirname, resolve } from 'node:path';
import { MigrationError } from '../errors.js';
import { sourceOf, stringsOf, valuesOf } from '../project/config-source.js';
import { configuredFolder } from '../project/configured-folder.js';
import { dialectNamedBy } from '../project/dialect.js';
import { scriptFlag } from '../project/manifest.js';
import { pathIn } from '../project/project.js';
import { numberedScheme, textOrder } from '../versions/numbered.js';
import { languageOf, numberedFiles } from './names.js';
import type { Runner } from './runner.js';
import { halvesOf } from './wrapping/halves.js';
import { classFault, scriptFor, type ScriptType, scriptTypeOf } from './wrapping/script.js';

const CONFIG_FILES = ['knexfile.js', 'knexfile.ts', 'knexfile.mjs', 'knexfile.cjs'];

// On PostgreSQL knex turns each bare ? into a parameter, and swallows every backslash before one.
const helpers = {
  escapeBindings: (sql: string) => sql.replaceAll('?', '\\?'),
  losesBackslash: (sql: string) => sql.includes('\\?'),
};

function extensionFor(type: ScriptType, loaded: readonly string[]): string {
  const extension = [`.${type}`, ...loaded].find((one) => loaded.includes(one) && languageOf(one) === type);
  if (extension) return extension;
  const message = `knex would never run a .${type} file: its loadExtensions are ${loaded.join(', ')}. Choose another --type.`;
  throw new MigrationError('NAME_NOT_LOADED', message);
}

export const knex: Runner = {
  name: 'knex',
  configFiles: CONFIG_FILES,
  packages: ['knex'],
  command: /\bknex\b.*\smigrate:/,
  owns: ({ name, text }) => /^\d.*[jt]s$/.test(name) && /\bup\b[^(\n]*\(_?knex\b/.test(text()),
  takes: { fileTypes: ['sql', 'ts', 'js'], skeletons: ['basic'] },
  rulesFor(project, { numbering }) {
    const file = pathIn(project, [scriptFlag(project, /\bknex\b/, '--knexfile'), ...CONFIG_FILES]);
    const source = sourceOf(file);
    const listed = stringsOf(source, 'loadExtensions');
    const extensions = listed.length > 0 ? listed : ['.js', '.cjs', '.ts'];
    const loads = (type: ScriptType): boolean => extensions.some((extension) => languageOf(extension) === type);
    const isTyped = file?.endsWith('.ts') || stringsOf(source, 'extension').includes('ts');
    const hasTypedConfig = loads('ts') && (isTyped || !loads('js'));
    const usual = hasTypedConfig ? 'ts' : 'js';
    const hasNone = valuesOf(source, 'disableTransactions').includes('true');
    const contentFault = classFault('knex');
    return {
      ...numberedFiles({ runner: 'knex', extensions, unnumbered: 'runs it out of order', loadsDeclarations: true }),
      findDirectory: () =>
        file && resolve(dirname(file), configuredFolder(file, ['migrations', 'directory'], project) ?? 'migrations'),
      findDialect: () => dialectNamedBy(stringsOf(source, 'client')),
      duplicates: 'tolerated',
      usualFileType: usual,
      versions: numberedScheme(numbering, { compare: textOrder('_') }),
      transaction: {
        spansRun: true,
        wayOut: 'Export "config = { transaction: false }" from this file.',
        isOff: (text) => hasNone || /\btransaction['"]?\s*:\s*false/.test(text),
      },
      contentFault,
      arrange(draft, newest) {
        const extension = extensionFor(scriptTypeOf(draft, newest, { usual, hasTypedConfig }), extensions);
        const halves = halvesOf(draft, { switchesWholeFile: true, usesPool: true, hasNone });
        const content = scriptFor(draft, { wrapper: 'knex', extension, halves, contentFault, helpers });
        return { files: [{ path: `${draft.version}_${draft.slug}${extension}`, content }], warnings: [] };
      },
    };
  },
};
