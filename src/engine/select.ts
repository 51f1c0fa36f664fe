import { scanFolder } from '../folder/scan.js';
import type { Template } from '../templates/template.js';
import type { FileType } from '../types.js';
import { targetOf, type TargetOptions } from './target.js';
import type { Workspace } from './workspace.js';

export interface TemplateChoice extends TargetOptions {
  fileType?: FileType;
  /** A template's id. Default: the file type's default template. */
  template?: string;
}

export function usualFileType(workspace: Workspace, options: TargetOptions): FileType {
  if (workspace.config.fileType) return workspace.config.fileType;
  const { layout } = targetOf(workspace, options);
  return scanFolder(layout).migrations.at(-1)?.fileType ?? layout.usualFileType;
}

export function selectTemplate(workspace: Workspace, choice: TemplateChoice): Template {
  const { registry } = workspace;
  if (choice.fileType !== undefined) return registry.require(choice.fileType, choice.template);
  const [only, rival] = choice.template === undefined ? [] : registry.named(choice.template);
  return only && !rival ? only : registry.require(usualFileType(workspace, choice), choice.template);
}
