import { messageOf, Refusal } from '../errors.js';
import { linked, type RenderLibrary } from '../render/render.js';
import { type Dialect, DIALECTS, type Variables } from '../types.js';
import { settableVariables, type VariableDefinition } from '../variables/definition.js';
import { defaultOf, type Fallbacks, resolveVariables } from '../variables/resolve.js';
import { acceptValue } from '../variables/value.js';
import { checkedResult, libraryFor, type Occasion, renderStep, renderText } from './render-template.js';
import { type PlannedStep, planSteps, textsOfStep } from './steps.js';
import type { CodeTemplate, DataTemplate, Template } from './template.js';

export interface ValidationResult {
  valid: boolean;
  errors: string[];
  warnings: string[];
}

interface Surroundings {
  library: RenderLibrary;
  fallbacks: Fallbacks;
  dialect: Dialect;
}

interface Findings {
  errors: Set<string>;
  warnings: Set<string>;
}

function standInValue({ type, options, min }: VariableDefinition): unknown {
  const values = {
    string: 'example',
    text: 'SELECT 1;',
    number: min ?? 1,
    boolean: true,
    enum: options?.[0],
    array: [],
    object: undefined,
  };
  return values[type];
}

/** Two sets of values: with every example, and with as little as a user may give. */
function sampleValues(template: Template, fallbacks: Fallbacks, { errors }: Findings): Variables[] {
  const full = resolveVariables({}, {}, fallbacks);
  const least = { ...full };
  for (const [name, definition] of settableVariables(template.variables)) {
    const accept = (what: string, raw: unknown): unknown => {
      try {
        return raw === undefined ? raw : acceptValue(raw, definition);
      } catch (error) {
        errors.add(`The ${what} of variable "${name}" ${messageOf(error)}`);
        return undefined;
      }
    };
    const fallback = accept('default', defaultOf(name, definition, fallbacks));
    full[name] = accept('example', definition.example) ?? fallback ?? standInValue(definition);
    least[name] = fallback ?? (definition.required ? full[name] : undefined);
  }
  return [full, least];
}

function thrownBy(work: () => unknown): unknown[] {
  try {
    work();
    return [];
  } catch (error) {
    return [error];
  }
}

function failuresOf(template: DataTemplate, occasion: Occasion, sample: Variables, library: RenderLibrary): unknown[] {
  let steps: PlannedStep[] = [];
  const inPlanning = thrownBy(() => (steps = planSteps(template, occasion, sample, library)));
  // One body at a time, so that a fault in the up does not hide one in the down.
  const inBodies = steps.flatMap(({ step, values }) =>
    Object.keys(step.templates).flatMap((extension) =>
      thrownBy(() => renderStep({ ...template, fileExtensions: [extension] }, step, occasion, values, library)),
    ),
  );
  return [...inPlanning, ...inBodies];
}

function tryData(
  template: DataTemplate,
  occasion: Occasion,
  samples: Variables[],
  library: RenderLibrary,
  findings: Findings,
): void {
  // The samples may ask for what one dialect cannot do. That is no fault, as long as another can.
  const dialects = (template.dialects ?? DIALECTS).toSorted(
    (left, right) => Number(right === occasion.dialect) - Number(left === occasion.dialect),
  );
  let failures: unknown[] = [];
  for (const dialect of dialects) {
    failures = samples.flatMap((sample) => failuresOf(template, { ...occasion, dialect }, sample, library));
    if (failures.length === 0 || !failures.every((failure) => failure instanceof Refusal)) break;
  }

  const used = new Set<string>();
  for (const step of template.steps) {
    for (const [place, body] of Object.entries(textsOfStep(step))) {
      // The samples may have left this step out.
      const values = { ...samples[0], ...(step.each && { item: undefined }) };
      if (step.when ?? step.each)
        failures.push(...thrownBy(() => renderText(template, place, body, occasion, values, library, true)));
      try {
        for (const { name } of linked(body, libraryFor(template, library).partialNamed).names) used.add(name);
      } catch {
        // Rendering has reported why. What this body uses is unknown.
        for (const name in template.variables) used.add(name);
      }
    }
  }
  for (const failure of failures) findings.errors.add(messageOf(failure));
  for (const [name] of settableVariables(template.variables)) {
    if (!used.has(name)) findings.warnings.add(`Variable "${name}" is declared but never used.`);
  }
}

function tryCode(
  template: CodeTemplate,
  { description, version }: Occasion,
  values: Variables | undefined,
  findings: Findings,
): void {
  try {
    // An async function is not even called: it may reach out to the network.
    const isAsync = template.code.generate.constructor.name === 'AsyncFunction';
    const result = isAsync ? Promise.resolve() : template.code.generate(description, Number(version), values);
    if (typeof (result as Promise<unknown> | undefined)?.then !== 'function') checkedResult(template, result);
    else {
      Promise.resolve(result).catch(String);
      findings.warnings.add('generate() is asynchronous, so only the variables were checked. Try it with preview().');
    }
  } catch (error) {
    findings.errors.add(messageOf(error));
  }
}

export function validateTemplate(template: Template, { library, fallbacks, dialect }: Surroundings): ValidationResult {
  const findings: Findings = { errors: new Set(), warnings: new Set() };
  const samples = sampleValues(template, fallbacks, findings);
  const occasion: Occasion = {
    description: 'example migration',
    slug: 'example_migration',
    version: '200001010000',
    date: new Date('2000-01-01'),
    dialect,
    moduleSystem: 'commonjs',
    // They are about the sample's SQL, not about the template.
    warn: () => undefined,
  };
  if ('code' in template) tryCode(template, occasion, samples[0], findings);
  else tryData(template, occasion, samples, library, findings);
  return { valid: findings.errors.size === 0, errors: [...findings.errors], warnings: [...findings.warnings] };
}
