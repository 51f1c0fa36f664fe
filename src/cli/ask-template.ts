import type { Workspace } from '../commands/workspace.js';
import type { Dialect } from '../sql/dialect.js';
import type { FileType } from '../templates/file-type.js';
import { worksOnDialect } from '../templates/for-dialect.js';
import { getGroupTitle, sortTemplates } from '../templates/groups.js';
import { suggestRecipe } from '../templates/recipes/suggestion.js';
import type { Template } from '../templates/template.js';
import type { Ask, Choice } from '../templates/variables/questions.js';

/** Offers first the recipe that the description names, then the project's usual template, then the rest in groups. */
export async function askTemplate(
  { registry }: Workspace,
  {
    description,
    usual,
    fileType,
    dialect,
  }: { description: string; usual: Template; fileType?: FileType; dialect?: Dialect },
  ask: Ask,
): Promise<Template> {
  const offered = sortTemplates(registry.listed(fileType), usual).filter((template) =>
    worksOnDialect(template, dialect),
  );
  const suggestion = suggestRecipe(description);
  const suggested = offered.find(({ id, fileType: type }) => type === 'sql' && id === suggestion?.recipe);
  const filledIn = Object.entries(suggestion?.variables ?? {}).map(([name, value]) => `${name}: ${value}`);
  const width = Math.max(...offered.map(({ id }) => id.length));

  const toChoice = (template: Template): Choice => {
    const { id, fileType: type, name } = template;
    const summary = (template === suggested && filledIn.join(', ')) || template.description || name;
    return {
      name: `${type.padEnd(3)}  ${id.padEnd(width)}  ${summary}`,
      short: `${type} ${id}`,
      keyword: id,
      group: template === suggested || template === usual ? undefined : getGroupTitle(template),
      value: template,
    };
  };
  const choices = [...new Set([suggested ?? usual, usual, ...offered])].map(toChoice);
  return (await ask({ type: 'search', name: 'template', message: 'Which template?', choices })) as Template;
}
