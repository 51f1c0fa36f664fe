import { hashTexts } from '../support/cache.js';
import { VERSION } from '../generated/texts.js';
import { type Blueprint, listStepTexts, type Step } from './source.js';

/** Change it when the same steps would give another database or description than before. */
const FORMAT = '10';

function listStartTexts({ engine, provided }: Blueprint): string[] {
  return [FORMAT, VERSION, ...engine.cacheKey, ...provided.map(({ sql }) => sql)];
}

function listKeyTexts(step: Step): string[] {
  return [step.kind, ...listStepTexts(step).map((text) => text.trim())];
}

/** The key at index N stands for the database after N steps. */
export function listStepKeys(blueprint: Blueprint): string[] {
  const keys = [hashTexts(listStartTexts(blueprint))];
  for (const step of blueprint.steps) keys.push(hashTexts([keys.at(-1)!, ...listKeyTexts(step)]));
  return keys;
}

export function getDescriptionKey(blueprint: Blueprint): string {
  return hashTexts([...listStartTexts(blueprint), ...blueprint.steps.flatMap(listKeyTexts), 'description']);
}

/** A failure names a file and a line, so its key depends on paths and blank lines as well. */
export function getFailureKey(blueprint: Blueprint): string {
  return hashTexts([...listStartTexts(blueprint), JSON.stringify([blueprint.steps, blueprint.provided, blueprint.wayOut])]);
}
