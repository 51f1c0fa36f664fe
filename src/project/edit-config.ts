import { join } from 'node:path';
import { getPathKind, readText } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import { loadLibrary } from '../support/load-library.js';
import { CONFIG_FILE } from './config.js';
import type { Project } from './project.js';

/**
 * The file that holds the project's config, with these settings added and the rest as it is.
 * A key with dots, such as `schema.runScripts`, names a nested setting.
 */
export function editConfig({ root, manifest }: Project, settings: object): NewFile {
  const configFile = join(root, CONFIG_FILE);
  const isInManifest = !getPathKind(configFile) && manifest['plop-migration'] !== undefined;
  const path = isInManifest ? join(root, 'package.json') : configFile;
  const text = getPathKind(path) ? readText(path) : '{}\n';
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: indent.startsWith(' '), tabSize: indent.length };
  const { applyEdits, modify } = loadLibrary<typeof import('jsonc-parser')>('jsonc-parser');
  const content = Object.entries(settings).reduce((edited, [key, value]) => {
    const keys = [...(isInManifest ? ['plop-migration'] : []), ...key.split('.')];
    return applyEdits(edited, modify(edited, keys, value, { formattingOptions }));
  }, text);
  return { path, content };
}
