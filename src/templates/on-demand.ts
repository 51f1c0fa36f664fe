import { loadBuiltIn } from './render/precompiled.js';
import type { DataTemplate } from './template.js';

/** The parts of a built-in template that are loaded only when it is used. */
export type TemplateDetails = Pick<DataTemplate, 'variables' | 'steps' | 'partials' | 'tests'>;

export function createBuiltInTemplate(summary: Omit<DataTemplate, keyof TemplateDetails>): DataTemplate {
  const load = (): TemplateDetails => loadBuiltIn(`templates/${summary.fileType}-${summary.id}`);
  return {
    ...summary,
    get variables() {
      return load().variables;
    },
    get steps() {
      return load().steps;
    },
    get partials() {
      return load().partials;
    },
    get tests() {
      return load().tests;
    },
  };
}

/** The texts of a folder of `templates/`, by name. */
export function createBuiltInTexts(folder: string, names: string[]): { get(name: string): string | undefined } {
  return { get: (name) => (names.includes(name) ? loadBuiltIn<string>(`${folder}/${name}`) : undefined) };
}
