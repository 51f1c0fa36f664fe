import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import { emit, readSource } from './files.js';

/** Compiles each JSON schema into a plain function, so that a run does not load ajv. */
export function emitValidators(): void {
  const ajv = new Ajv({ allErrors: true, verbose: true, strict: false, inlineRefs: false, code: { source: true } });
  for (const name of ['template', 'config']) {
    const validate = ajv.compile(JSON.parse(readSource('schema', `${name}.schema.json`)));
    const code = standalone.default(ajv, validate);
    // Users do not have ajv. Keywords such as minLength and uniqueItems would load a part of it.
    if (code.includes('require(')) throw new Error(`The ${name} schema has a keyword that needs ajv at run time.`);
    emit(`modules/validators/${name}.cjs`, code);
  }
}
