// On Node 20 plop cannot load plopfile.ts, so this loads its build. `import` and `require` share that one copy.
import { createRequire } from 'node:module';

const compiled = createRequire(import.meta.url)('./dist/plopfile.js');

export default compiled.default;
export const {
  JavaScriptBasicTemplate,
  MigrationError,
  MigrationGenerator,
  SqlBasicTemplate,
  SqlPostgreSQLTemplate,
  SqlTransactionalTemplate,
  TypeScriptBasicTemplate,
  TypeScriptClassTemplate,
  withGenerator,
} = compiled;
