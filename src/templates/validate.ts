import { getErrorMessage, type MigrationError, Refusal } from '../support/errors.js';
import { getLinkedBody, type RenderLibrary } from './render/render.js';
import { type Dialect, DIALECTS } from '../sql/dialect.js';
import type { Variables } from './variables/variables.js';
import { listSettableVariables, type VariableDefinition, type VariableDefinitions } from './variables/definition.js';
import { listMisplacedDefinitions, resolveDefault, type Fallbacks, resolveVariables } from './variables/resolve.js';
import { acceptValue } from './variables/value.js';
import {
  checkGeneratedBodies,
  withTemplatePartials,
  type MigrationContext,
  renderStep,
  renderText,
} from './render-template.js';
import type { TeamRules } from './registry.js';
import { type PlannedStep, planSteps } from './steps.js';
import { type CodeTemplate, type DataTemplate, getStepTexts, type Template } from './template.js';

export interface ValidationResult {
  valid: boolean;
  errors: string[];
  warnings: string[];
}

interface Surroundings {
  library: RenderLibrary;
  fallbacks: Fallbacks;
  dialect: Dialect;
  config: TeamRules;
}

interface Findings {
  errors: Set<string>;
  warnings: Set<string>;
  /** The names that the bodies use. */
  used: Set<string>;
}

// What a template that extends an abstract one may still supply.
const LEFT_TO_HEIRS = ['UNDECLARED_VARIABLE', 'MISSING_PARTIAL'];

function inventValue({ type, options, min }: VariableDefinition): unknown {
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

/** Each variable's example, and a made-up value for a required one that has neither that nor a default. */
export function listExamples(definitions: VariableDefinitions, fallbacks: Fallbacks): Variables {
  const examples = listSettableVariables(definitions).map(([name, definition]) => {
    const isNeeded = definition.required && resolveDefault(name, definition, fallbacks) === undefined;
    return [name, definition.example ?? (isNeeded ? inventValue(definition) : undefined)];
  });
  return Object.fromEntries(examples.filter(([, value]) => value !== undefined));
}

/** Two sets of values: with every example, and with as little as a user may give. */
function createSampleValues(template: Template, fallbacks: Fallbacks, { errors }: Findings): Variables[] {
  const full = resolveVariables({}, {}, fallbacks);
  const least = { ...full };
  for (const [name, definition] of listSettableVariables(template.variables)) {
    const accept = (what: string, raw: unknown): unknown => {
      try {
        return raw === undefined ? raw : acceptValue(raw, definition);
      } catch (error) {
        errors.add(`The ${what} of variable "${name}" ${getErrorMessage(error)}`);
        return undefined;
      }
    };
    const fallback = accept('default', resolveDefault(name, definition, fallbacks));
    full[name] = accept('example', definition.example) ?? fallback ?? inventValue(definition);
    least[name] = fallback ?? (definition.required || definition.requiredWithoutSchema ? full[name] : undefined);
  }
  return [full, least];
}

function collectErrors(work: () => unknown): unknown[] {
  try {
    work();
    return [];
  } catch (error) {
    return [error];
  }
}

function findRenderFailures(
  template: DataTemplate,
  context: MigrationContext,
  sample: Variables,
  library: RenderLibrary,
): unknown[] {
  let steps: PlannedStep[] = [];
  const inPlanning = collectErrors(() => (steps = planSteps(template, context, sample, library)));
  // One body at a time, so that a fault in the up does not hide one in the down.
  const inBodies = steps.flatMap(({ step, values }) =>
    Object.keys(step.templates).flatMap((extension) =>
      collectErrors(() => renderStep({ ...template, fileExtensions: [extension] }, step, context, values, library)),
    ),
  );
  return [...inPlanning, ...inBodies];
}

function tryData(
  template: DataTemplate,
  context: MigrationContext,
  samples: Variables[],
  library: RenderLibrary,
  findings: Findings,
): void {
  // The samples may ask for what one dialect cannot do. That is no fault, as long as another can.
  const dialects = (template.dialects ?? DIALECTS).toSorted(
    (left, right) => Number(right === context.dialect) - Number(left === context.dialect),
  );
  let failures: unknown[] = [];
  for (const dialect of dialects) {
    failures = samples.flatMap((sample) => findRenderFailures(template, { ...context, dialect }, sample, library));
    if (failures.length === 0 || !failures.every((failure) => failure instanceof Refusal)) break;
  }

  const { used } = findings;
  for (const step of template.steps) {
    for (const [place, body] of Object.entries(getStepTexts(step))) {
      // The samples may have left this step out.
      const values = { ...samples[0], ...(step.each && { item: undefined }) };
      if (step.when ?? step.each)
        failures.push(...collectErrors(() => renderText(template, place, body, context, values, library, true)));
      try {
        for (const { name } of getLinkedBody(body, withTemplatePartials(template, library).findPartial).names)
          used.add(name);
      } catch {
        // Rendering has reported why. What this body uses is unknown.
        for (const name in template.variables) used.add(name);
      }
    }
  }
  for (const failure of failures) {
    if (!template.abstract || !LEFT_TO_HEIRS.includes((failure as MigrationError).code))
      findings.errors.add(getErrorMessage(failure));
  }
}

function tryCode(
  template: CodeTemplate,
  { description, version }: MigrationContext,
  values: Variables | undefined,
  findings: Findings,
): void {
  try {
    // An async function is not even called: it may reach out to the network.
    const isAsync = template.code.generate.constructor.name === 'AsyncFunction';
    const result = isAsync ? Promise.resolve() : template.code.generate(description, Number(version), values);
    if (typeof (result as Promise<unknown> | undefined)?.then !== 'function') checkGeneratedBodies(template, result);
    else {
      Promise.resolve(result).catch(String);
      findings.warnings.add('generate() is asynchronous, so only the variables were checked. Try it with preview().');
    }
  } catch (error) {
    findings.errors.add(getErrorMessage(error));
  }
}

export function validateTemplate(
  template: Template,
  { library, fallbacks, dialect, config }: Surroundings,
): ValidationResult {
  const findings: Findings = {
    errors: new Set(),
    warnings: new Set(listMisplacedDefinitions(template.variables, fallbacks)),
    used: new Set(Object.keys(config.commonVariables ?? {})),
  };
  const samples = createSampleValues(template, fallbacks, findings);
  const context: MigrationContext = {
    description: 'example migration',
    slug: 'example_migration',
    version: '200001010000',
    date: new Date('2000-01-01'),
    dialect,
    moduleSystem: 'commonjs',
    // They are about the sample's SQL, not about the template.
    warn: () => undefined,
  };
  if ('code' in template) tryCode(template, context, samples[0], findings);
  else tryData(template, context, samples, library, findings);
  for (const [name] of 'code' in template || template.abstract ? [] : listSettableVariables(template.variables)) {
    if (!findings.used.has(name)) findings.warnings.add(`Variable "${name}" is declared but never used.`);
  }
  return { valid: findings.errors.size === 0, errors: [...findings.errors], warnings: [...findings.warnings] };
}
