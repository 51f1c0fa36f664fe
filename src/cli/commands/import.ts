import { join, resolve } from 'node:path';
import { getFlags } from '../../commands/options.js';
import { MigrationError } from '../../support/errors.js';
import { pathInside } from '../../support/files/paths.js';
import { getPathKind, readText } from '../../support/files/read.js';
import type { Warning } from '../../support/findings.js';
import { isRecord } from '../../support/text/json.js';
import { readTemplateFile } from '../../templates/discover.js';
import { flattenTemplate } from '../../templates/export.js';
import { invalidTemplate } from '../../templates/shape.js';
import type { DataTemplate } from '../../templates/template.js';
import { validateTemplate } from '../../templates/validate.js';
import { isOn } from '../arguments.js';
import { saveFile, type Command } from '../command.js';
import { loadTemplateFile } from './validate.js';

/** The file as it was written, unless it has bodies in other files, which the copy would leave behind. */
function copyTemplate(path: string, template: DataTemplate): string {
  const { json } = readTemplateFile(path);
  const texts = [json.templates, json.partials, ...(json.steps ?? []).map((step) => step.templates)];
  const schemas = (json.tests ?? []).map(({ schema }) => schema);
  if (![...texts.flatMap((group) => Object.values(group ?? {})), ...schemas].some(isRecord)) return readText(path);
  return `${JSON.stringify(flattenTemplate(template), null, 2)}\n`;
}

const describeVersion = (version?: string): string => (version ? `version ${version}` : 'a template without a version');

export const command: Command = {
  summary: "Validate a template and copy it into the team's folder",
  usage: '<file> [--force] [--dry-run]',
  words: ['a file'],
  flags: getFlags('import'),
  examples: ['import team-ddl.json'],

  run(invocation, terminal) {
    const { workspace } = invocation;
    const source = resolve(workspace.cwd, String(invocation.words[0]));
    const template = loadTemplateFile(source, workspace) as DataTemplate;
    const { errors, warnings } = validateTemplate(workspace.catalog.registry.addCommonVariables(template), workspace);
    if (errors.length > 0) throw invalidTemplate(source, errors);

    const { id, fileType } = template;
    const { teamFolder } = workspace.sources;
    const { registry } = workspace.catalog;
    const rival = registry.find(fileType, id);
    const usualPath = join(teamFolder, `${id}.json`);
    const freePath = registry.all().some((other) => other.path === usualPath)
      ? join(teamFolder, `${id}.${fileType}.json`)
      : usualPath;
    const path = rival?.path && pathInside(teamFolder, rival.path) ? rival.path : freePath;
    const [oldVersion, newVersion] = [rival?.metadata?.version, template.metadata?.version];
    const change = (oldVersion ?? newVersion) && `${describeVersion(oldVersion)} with ${describeVersion(newVersion)}`;
    if (!isOn(invocation, 'force') && (rival?.path || getPathKind(path))) {
      const what = rival?.path
        ? `The team already has a ${fileType} template "${id}", in ${rival.path}`
        : `${path} already exists`;
      throw new MigrationError('TEMPLATE_EXISTS', `${what}. Pass --force to replace ${(rival && change) || 'it'}.`);
    }
    const notes = warnings.map((message): Warning => ({ code: 'TEMPLATE_WARNING', message }));
    if (rival?.isBuiltIn)
      notes.push({ code: 'REPLACES_BUILT_IN', message: `It replaces the built-in ${fileType} template "${id}".` });
    else if (rival && change)
      notes.push({ code: 'REPLACES_VERSION', message: `For "${id}", this replaces ${change}.` });
    saveFile({ path, content: copyTemplate(source, template) }, notes, invocation, terminal);
    return 0;
  },
};
