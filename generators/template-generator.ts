import type { Template } from '../src/templates/template.js';
import { listSettableVariables } from '../src/templates/variables/definition.js';
import { createDescriptionQuestion, createVariableQuestion } from '../src/templates/variables/questions.js';
import type { Fallbacks } from '../src/templates/variables/resolve.js';
import { createCommandPrompts } from './command-prompts.js';
import type { Session } from './session.js';

export function getGeneratorName({ fileType, id }: Pick<Template, 'fileType' | 'id'>): string {
  return `migration:${fileType}:${id}`;
}

/** Makes `migration:<type>:<id>`. */
export function setTemplateGenerator(session: Session, template: Template, fallbacks: Fallbacks): void {
  const { plop, command } = session;
  const name = getGeneratorName(template);
  const only = { fileType: template.fileType, template: template.id };
  const questions = (): unknown[] => [
    createDescriptionQuestion(),
    ...listSettableVariables(template.variables).map(([variable, definition]) =>
      createVariableQuestion(variable, definition, fallbacks),
    ),
  ];
  // Made when they are first read: a run needs those of one generator at most.
  let prompts: unknown;
  plop.setGenerator(name, {
    description: template.description || template.name,
    // Only the generator that was named reads the command line, so a plopfile can still reuse the prompts of any.
    get prompts() {
      return (prompts ??=
        command?.generator === name ? createCommandPrompts(session, command, only) : questions()) as never;
    },
    set prompts(own) {
      prompts = own;
    },
    actions: [{ type: 'addMigration', ...only }],
  });
}
