export { migrationPack as default } from './generators/pack.js';
export type { AddMigrationConfig } from './generators/actions/add-migration.js';

export {
  JavaScriptBasicTemplate,
  SqlBasicTemplate,
  SqlPostgreSQLTemplate,
  SqlTransactionalTemplate,
  TypeScriptBasicTemplate,
  TypeScriptClassTemplate,
} from './src/api/built-in-templates.js';
export { MigrationGenerator } from './src/api/migration-generator.js';
export { withGenerator } from './src/api/with-generator.js';
export { MigrationError } from './src/support/errors.js';

export type { IMigrationGenerator, RegisterOptions } from './src/api/types.js';
export type { GenerateOptions } from './src/commands/create/request.js';
export type { GeneratorOptions } from './src/commands/workspace.js';
export type { LintOptions, LintResult } from './src/commands/lint.js';
export type { PreflightOptions, PreflightResult } from './src/commands/preflight.js';
export type { ProjectInfo, ProjectReport } from './src/history/project-info.js';
export type { SchemaInfo, ShowSchemaOptions } from './src/commands/schema.js';
export type { DiffOptions, SchemaDiff } from './src/commands/diff.js';
export type { InitTemplateOptions } from './src/commands/init-template.js';
export type { CaseResult, TestOptions, TestResult } from './src/commands/test/index.js';
export type { Verified, VerifyOptions } from './src/commands/verify.js';
export type { Problem, Warning } from './src/support/findings.js';
export type { MigrationConfig, SchemaConfig } from './src/project/config.js';
export type { TemplateInfo } from './src/templates/registry.js';
export type { IMigrationTemplate, JsonTemplate, TemplateCase, TemplateMetadata } from './src/templates/template.js';
export type { ValidationResult } from './src/templates/validate.js';
export type { Dialect } from './src/sql/dialect.js';
export type { FileType } from './src/templates/file-type.js';
export type { Variables } from './src/templates/variables/variables.js';
export type {
  ValidationRule,
  VariableDefinition,
  VariableDefinition as TemplateVariable,
} from './src/templates/variables/definition.js';
