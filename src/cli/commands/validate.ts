import { resolve } from 'node:path';
import { getFlags } from '../../commands/options.js';
import type { Workspace } from '../../commands/workspace.js';
import { getErrorMessage } from '../../support/errors.js';
import { getPathKind } from '../../support/files/read.js';
import { readTemplateFile } from '../../templates/discover.js';
import type { FileType } from '../../templates/file-type.js';
import { createInheritanceResolver } from '../../templates/inheritance.js';
import type { Template } from '../../templates/template.js';
import { validateTemplate, type ValidationResult } from '../../templates/validate.js';
import type { Command } from '../command.js';
import { printJson } from '../report.js';

interface Verdict extends ValidationResult {
  template: string;
}

const broken = (template: string, error: unknown): Verdict => ({
  template,
  valid: false,
  errors: [getErrorMessage(error)],
  warnings: [],
});

/** A file that is one of the project's templates keeps its place among them; any other stands on top of them. */
export function loadTemplateFile(path: string, { catalog }: Workspace): Template {
  const known = catalog.registry.all();
  return (
    known.find((template) => template.path === path) ?? createInheritanceResolver([], known)(readTemplateFile(path))
  );
}

function validateNamed(word: string | undefined, workspace: Workspace, fileType?: FileType): Verdict[] {
  const judge = (template: Template): Verdict => ({
    template: `${template.fileType}:${template.id}`,
    ...validateTemplate(workspace.catalog.registry.addCommonVariables(template), workspace),
  });
  if (word === undefined) {
    const { registry, failures } = workspace.catalog;
    return [...registry.all(fileType).map(judge), ...failures.map((failure) => broken('a team template', failure))];
  }
  const path = resolve(workspace.cwd, word);
  try {
    const isFile = /\.json$|[\\/]/i.test(word) || getPathKind(path) === 'file';
    return (isFile ? [loadTemplateFile(path, workspace)] : workspace.registry.named(word, fileType)).map(judge);
  } catch (error) {
    return [broken(word, error)];
  }
}

export const command: Command = {
  summary: 'Check the named templates, or all of them',
  usage: '[<id or file> …]',
  words: 'any',
  flags: getFlags('validate'),
  examples: ['validate', 'validate team-ddl.json'],

  run(invocation, terminal) {
    const { workspace, words, fileType, json } = invocation;
    const templates = (words.length > 0 ? words : [undefined]).flatMap((word) =>
      validateNamed(word, workspace, fileType),
    );
    const ok = templates.every(({ valid }) => valid);
    if (json) printJson({ ok, templates }, terminal);
    for (const { template, valid, errors, warnings } of json ? [] : templates) {
      const findings = [
        ...errors.map((text) => `  error: ${text}\n`),
        ...warnings.map((text) => `  warning: ${text}\n`),
      ];
      terminal[valid ? 'out' : 'err'](`${valid ? 'ok' : 'invalid'} ${template}\n${findings.join('')}`);
    }
    return ok ? 0 : 1;
  },
};
