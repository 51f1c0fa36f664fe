import type { Variables } from '../src/templates/variables/variables.js';

export type PlopApi = import('node-plop', { with: { 'resolution-mode': 'import' } }).NodePlopAPI;

/** What plop collects from the prompts and hands from action to action. */
export type Answers = Variables;

export function hasGenerator(plop: PlopApi, name: string): boolean {
  return plop.getGeneratorList().some((other) => other.name === name);
}
