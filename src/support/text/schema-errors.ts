import { loadGenerated } from '../load-library.js';
import { didYouMean } from './suggest.js';

interface SchemaError {
  instancePath: string;
  schemaPath: string;
  keyword: string;
  message?: string;
  propertyName?: string;
  params: { additionalProperty?: string; allowedValues?: unknown[] };
  parentSchema?: { properties?: object };
}

/** A validator that ajv compiled at build time. */
interface SchemaValidator {
  (data: unknown): boolean;
  errors?: SchemaError[] | null;
}

/** What is wrong with `data`, each with its place. Empty when it fits the schema. */
export function findSchemaErrors(schema: 'template' | 'config', data: unknown): string[] {
  const validate = loadGenerated<SchemaValidator>(`validators/${schema}`);
  if (validate(data)) return [];
  // These keywords only repeat that one of their parts failed.
  const causes = (validate.errors ?? []).filter(({ keyword }) => keyword !== 'if' && keyword !== 'propertyNames');
  return [...new Set(causes.map(describe))];
}

function describe({ instancePath, message, params, parentSchema, propertyName }: SchemaError): string {
  const place = instancePath.slice(1).replaceAll('/', '.') || 'the top level';
  const unknownKey = params.additionalProperty;
  if (unknownKey !== undefined) {
    const known = Object.keys(parentSchema?.properties ?? {});
    return `${place} has the unknown key "${unknownKey}".${didYouMean(unknownKey, known)}`;
  }
  const subject = propertyName === undefined ? place : `the key "${propertyName}" of ${place}`;
  return `${subject} ${params.allowedValues ? `must be one of: ${params.allowedValues.join(', ')}` : message}.`;
}
