import { BUILT_IN_TEMPLATES } from '../generated/built-ins.js';
import { detectModuleSystem } from '../project/project.js';
import { nameMigration } from '../support/text/names.js';
import type { FileType } from '../templates/file-type.js';
import { renderStep } from '../templates/render-template.js';
import type { DataTemplate, IMigrationTemplate, Step, TemplateMetadata } from '../templates/template.js';
import type { VariableDefinitions } from '../templates/variables/definition.js';
import { resolveVariables } from '../templates/variables/resolve.js';
import type { Variables } from '../templates/variables/variables.js';

const NOTHING = (): undefined => undefined;

/** A built-in template's files as an `IMigrationTemplate`, to call directly or to subclass. */
export class BuiltInTemplate implements IMigrationTemplate {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly fileExtensions: string[];
  readonly metadata?: TemplateMetadata;
  readonly variables: VariableDefinitions;
  readonly #data: DataTemplate;

  protected constructor(fileType: FileType, id: string) {
    this.#data = BUILT_IN_TEMPLATES.find(
      (template) => template.fileType === fileType && template.id === id,
    ) as DataTemplate;
    const { name, description, fileExtensions, metadata, variables } = structuredClone(this.#data);
    [this.id, this.name, this.description] = [id, name, description];
    [this.fileExtensions, this.metadata, this.variables] = [fileExtensions, metadata, variables];
  }

  generate(description: string, timestamp: number, variables: Variables = {}): Map<string, string> {
    const values = resolveVariables(this.variables, variables, { shared: {}, env: process.env });
    const context = {
      ...nameMigration(description),
      version: String(timestamp),
      date: new Date(),
      dialect: 'postgres' as const,
      moduleSystem: detectModuleSystem(process.cwd()),
      warn: NOTHING,
    };
    return renderStep(this.#data, this.#data.steps[0] as Step, context, values, {
      findPartial: NOTHING,
      findHelper: NOTHING,
    });
  }

  /** The bodies behind an instance that keeps our `generate`, so that it sees a generator's partials and settings. */
  static findDataTemplate(template: object): DataTemplate | undefined {
    return #data in template && template.generate === BuiltInTemplate.prototype.generate ? template.#data : undefined;
  }
}

export class TypeScriptBasicTemplate extends BuiltInTemplate {
  constructor() {
    super('ts', 'basic');
  }
}

export class TypeScriptClassTemplate extends BuiltInTemplate {
  constructor() {
    super('ts', 'class');
  }
}

export class JavaScriptBasicTemplate extends BuiltInTemplate {
  constructor() {
    super('js', 'basic');
  }
}

export class SqlBasicTemplate extends BuiltInTemplate {
  constructor() {
    super('sql', 'basic');
  }
}

export class SqlPostgreSQLTemplate extends BuiltInTemplate {
  constructor() {
    super('sql', 'postgresql');
  }
}

export class SqlTransactionalTemplate extends BuiltInTemplate {
  constructor() {
    super('sql', 'transactional');
  }
}
