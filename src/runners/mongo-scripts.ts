import { join } from 'node:path';
import { LIMITS } from '../support/files/limits.js';
import { readBytes } from '../support/files/read.js';
import { jsString } from '../templates/render/escape.js';
import { hyphenate, describeNumberedFiles } from './names.js';
import type { Draft, Migration, Runner, Sample } from './runner.js';
import { numberedScheme } from './versions/numbered.js';
import { renderMongoScript } from './wrapping/script-bodies.js';
import { createClassCheck } from './wrapping/script.js';

const NAME = 'mongo-scripts';
const ID = /\bid\s*[:=]\s*(['"`]?)\d+([^'"`,;\s}]*)/;
const CALLBACK = /\b(?:callback|cb|next|done)\b/;
// Other runners also call their handle `db`.
const SQL_CALL = /\bdb\s*\.(?:schema|query|exec|execute|run|runSql|prepare|raw|createTable|addColumn)\b|\bsql`/;

/** A home-made runner may expect a number, the version, or the file's name. The newest migration shows which. */
function formatId(version: string, stem: string, extension: string, newestText: string): string {
  const [, quote, rest = '_'] = ID.exec(newestText.slice(newestText.indexOf('exports'))) ?? ID.exec(newestText) ?? [];
  if (quote === '') return String(BigInt(version));
  return jsString(rest === '' ? version : /\.[cm]?js$/.test(rest) ? stem + extension : stem);
}

function readMigration(migration: Migration | undefined, directory: string): string {
  return migration ? readBytes(join(directory, migration.key), LIMITS.documentBytes).toString() : '';
}

/** The parameters of a script's `up`, as it spells them, if `db` is among them. */
function findParameters(script: string): string | undefined {
  const [, list = '', lone] = /\bup\b[^(\n]*(?:\(([\w$\s,{}]*)\)|\b(db) =>)/.exec(script) ?? [];
  return lone ?? (/\bdb\b/.test(list) ? list.trim().replace(/\s+/g, ' ') : undefined);
}

function ownsFile({ name, text }: Sample): boolean {
  const parameters = /^\d.*\.[cm]?js$/.test(name) ? findParameters(text()) : undefined;
  if (parameters === undefined || CALLBACK.test(parameters) || SQL_CALL.test(text())) return false;
  return /^\d{1,7}\D/.test(name) || (ID.test(text()) && /\bdescription\b/.test(text()));
}

/** A home-made runner loads what its scripts are. Without one to follow, CommonJS is what every runner can load. */
function chooseExtension(newest: Migration | undefined, isModule: boolean, { moduleSystem }: Draft): string {
  if (isModule) return moduleSystem === 'esm' && !newest?.key.endsWith('.mjs') ? '.js' : '.mjs';
  return moduleSystem === 'esm' || newest?.key.endsWith('.cjs') ? '.cjs' : '.js';
}

export const mongoScripts: Runner = {
  name: NAME,
  signs: {
    ownsFile,
  },
  takes: { fileTypes: ['js'], skeletons: ['basic', 'mongodb'] },
  readRules(_project, { numbering }) {
    const counting = numberedScheme(numbering ?? 'sequential', { first: '001' });
    const following = numberedScheme(numbering);
    const { parseName, findNameFault } = describeNumberedFiles({ runner: NAME, extensions: ['.js', '.cjs', '.mjs'] });
    return {
      settings: { findDirectory: () => undefined },
      files: { parseName, defaultType: 'js' },
      versions: { ...following, next: (newest, now) => (newest ? following : counting).next(newest, now) },
      checks: { findNameFault, findContentFault: createClassCheck(NAME) },
      restamp: {
        rewriteVersion(text, from, to) {
          const id = new RegExp(`(\\bid\\s*[:=]\\s*)(['"\`]?)0*${BigInt(from)}(?!\\d)`, 'g');
          // A second match may be the id of a document.
          if (text.match(id)?.length !== 1) return undefined;
          return text.replace(id, (_, key: string, quote: string) => key + quote + (quote ? to : BigInt(to)));
        },
      },
      arrange(draft, { migrations, directory }) {
        const newest = migrations.at(-1);
        const { version, slug } = draft;
        const stem = /^\d+-/.test(newest?.key ?? '') ? `${version}-${hyphenate(slug)}` : `${version}_${slug}`;
        const newestText = readMigration(newest, directory);
        const extension = chooseExtension(newest, /^export\s/m.test(newestText), draft);
        const content = renderMongoScript(draft, NAME, extension, {
          idLiteral: formatId(version, stem, extension, newestText),
          parameters: findParameters(newestText),
          exportsDefault: /^export default\b/m.test(newestText),
        });
        return { files: [{ path: stem + extension, content }], warnings: [] };
      },
    };
  },
};
