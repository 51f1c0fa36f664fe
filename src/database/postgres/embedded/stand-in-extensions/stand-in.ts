/** What takes the place of an extension that PGlite lacks: its types and functions, which do nothing. */
export interface StandIn {
  script: string;
  /** Finds the SQL that relies on what the extension does. */
  usage?: RegExp;
}

/**
 * Declares functions that only return `result`. Each signature is a name with its parameters, and semicolons stand
 * between them.
 */
export function declareFunctions(type: string, result: string, signatures: string): string {
  // The body does not name the type, which need not be on the search path of its caller.
  const body = `LANGUAGE plpgsql IMMUTABLE AS $$BEGIN RETURN ${result}; END$$`;
  return signatures
    .split(';')
    .map((signature) => `CREATE FUNCTION ${signature.trim()} RETURNS ${type} ${body};`)
    .join('\n');
}

/** An extension's script may not say IF NOT EXISTS of a schema that a dump has created. */
export function declareSchema(name: string): string {
  return `DO $$ BEGIN IF to_regnamespace('${name}') IS NULL THEN CREATE SCHEMA ${name}; END IF; END $$;`;
}
