import { findEvidentDialect, selectTemplate } from '../../commands/create/select.js';
import { getFlags } from '../../commands/options.js';
import { worksOnDialect } from '../../templates/for-dialect.js';
import { getGroupTitle, sortTemplates } from '../../templates/groups.js';
import type { Template } from '../../templates/template.js';
import type { Command } from '../command.js';
import { formatTable, printJson } from '../report.js';

/** A list is most needed where the project is at fault, as when the config names a default that does not exist. */
function findIfPossible<Found>(find: () => Found): Found | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}

function summarize({ description, name, metadata, source, deprecated }: Template): string {
  const origin = source && ` (${[metadata?.version, source].filter(Boolean).join(', ')})`;
  return `${deprecated ? 'Deprecated: ' : ''}${deprecated ?? (description || name)}${origin ?? ''}`;
}

/** A template that comes in TypeScript and JavaScript takes one row. */
function formatGroups(templates: Template[], isDefault: (template: Template) => boolean): string {
  const rows = new Map<string, { title: string; types: string[]; id: string; summary: string }>();
  for (const template of templates) {
    const id = isDefault(template) ? `${template.id} (default)` : template.id;
    const row = { title: getGroupTitle(template), id, summary: summarize(template) };
    const key = JSON.stringify(row);
    rows.set(key, { ...row, types: [...(rows.get(key)?.types ?? []), template.fileType] });
  }
  const listed = [...rows.values()];
  const lines = formatTable(listed.map(({ types, id, summary }) => [types.join(', '), id, summary]));
  const sections = listed.map(({ title }, index) => {
    const heading = title === listed[index - 1]?.title ? '' : `\n${title}:\n`;
    return `${heading}  ${lines[index]}`;
  });
  return sections.join('').trimStart();
}

export const command: Command = {
  summary: 'List the templates',
  usage: '[--type T]',
  words: [],
  flags: getFlags('list'),
  examples: ['list --type sql'],

  run({ workspace, target, fileType, json }, terminal) {
    const { registry } = workspace;
    const dialect = findIfPossible(() => findEvidentDialect(workspace, target));
    const templates = registry.listed(fileType).filter((template) => worksOnDialect(template, dialect));
    if (json)
      printJson(
        templates.map((template) => registry.info(template)),
        terminal,
      );
    else {
      const usual = findIfPossible(() => selectTemplate(workspace, { ...target, fileType }));
      const isDefault = ({ fileType: type, id }: Template): boolean =>
        id === (type === usual?.fileType ? usual.id : registry.defaultId(type));
      terminal.out(formatGroups(sortTemplates(templates, usual), isDefault));
    }
    return 0;
  },
};
