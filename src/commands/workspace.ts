import { relative, resolve } from 'node:path';
import { BUILT_IN_TEMPLATES } from '../generated/built-ins.js';
import { pickLikelyDialect } from '../history/discovery/dialect-evidence.js';
import { Histories } from '../history/discovery/histories.js';
import { CONFIG_FILES } from '../history/discovery/packages.js';
import { loadConfig, type MigrationConfig } from '../project/config.js';
import { findProject, detectModuleSystem, type Project } from '../project/project.js';
import { findTemplateSources, type TemplateSources } from '../project/template-sources.js';
import { checkTemplateFitsRunner } from '../runners/fit.js';
import type { Dialect } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';
import { memoize } from '../support/memoize.js';
import { discoverTemplates, readPartial } from '../templates/discover.js';
import { rendersTheSame } from '../templates/export.js';
import type { FileType } from '../templates/file-type.js';
import { loadHelperModules } from '../templates/helper-modules.js';
import { TemplateRegistry } from '../templates/registry.js';
import type { RenderLibrary } from '../templates/render/render.js';
import type { Helper } from '../templates/render/runtime.js';
import type { Template } from '../templates/template.js';
import type { Fallbacks } from '../templates/variables/resolve.js';
import type { Environment } from '../templates/variables/variables.js';

export interface GeneratorOptions extends MigrationConfig {
  /** Where the search for the project root starts. Default: the process's working directory. */
  cwd?: string;
  /** The clock. Default: the system's. */
  now?: Date | number | (() => Date | number);
  /** Default: the process's environment. */
  env?: Environment;
}

/** What a program that we run inside adds. */
export interface Host extends Partial<RenderLibrary> {
  /** The settings of a running runner, read anew for each migration. */
  runnerSettings?(): object;
}

export interface Catalog {
  registry: TemplateRegistry;
  /** One for each broken team template. */
  failures: MigrationError[];
}

/** A project as one generator sees it. Each part is read when it is first needed, so making one never fails. */
export class Workspace {
  readonly cwd: string;
  readonly partials = new Map<string, string>();
  readonly helpers = new Map<string, Helper>();
  readonly library: RenderLibrary;
  /** Tells a host of each template that a program registers. */
  onRegister?: (template: Template) => void;
  readonly env: Environment;
  private readonly clock: NonNullable<GeneratorOptions['now']>;
  private readonly overrides: MigrationConfig;
  private readonly loaded: {
    project?: Project;
    config?: MigrationConfig;
    histories?: Histories;
    sources?: TemplateSources;
    catalog?: Catalog;
    helpers?: Map<string, Helper>;
  } = {};
  private readonly teamPartials = new Map<string, string | undefined>();
  private readonly moduleSystems = new Map<string, 'esm' | 'commonjs'>();

  constructor(
    { cwd = '.', now = Date.now, env = process.env, ...overrides }: GeneratorOptions = {},
    private readonly host: Host = {},
  ) {
    this.cwd = resolve(cwd);
    this.env = env;
    this.clock = now;
    this.overrides = overrides;
    this.library = this.libraryWith(host);
  }

  /** Registered partials and helpers, then the host's, then the team's files. */
  libraryWith(host: Host): RenderLibrary {
    return {
      findPartial: (name) => this.partials.get(name) ?? host.findPartial?.(name) ?? this.teamPartial(name),
      findHelper: (name) => this.helpers.get(name) ?? host.findHelper?.(name),
      loadHelper: (name) => this.moduleHelpers.get(name),
    };
  }

  now(): Date {
    const now = new Date(typeof this.clock === 'function' ? this.clock() : this.clock);
    if (Number.isNaN(now.getTime()))
      throw new MigrationError('INVALID_CONFIG', 'The option "now" must give a valid date.');
    return now;
  }

  get project(): Project {
    return (this.loaded.project ??= findProject(this.cwd, CONFIG_FILES, this.env));
  }

  get config(): MigrationConfig {
    return (this.loaded.config ??= loadConfig(this.project, this.overrides));
  }

  get histories(): Histories {
    const { cwd, project, config, overrides, host } = this;
    return (this.loaded.histories ??= new Histories({
      cwd,
      project,
      config,
      overrides,
      liveSettings: host.runnerSettings,
    }));
  }

  /** The likely dialect, for what must also work where the history is in doubt. */
  get dialect(): Dialect {
    const history = this.histories.chooseIfEvident();
    return history ? pickLikelyDialect(this.histories.findDialect(history)) : (this.config.dialect ?? 'postgres');
  }

  get fallbacks(): Fallbacks {
    return { shared: this.config.variables ?? {}, env: this.env };
  }

  get sources(): TemplateSources {
    return (this.loaded.sources ??= findTemplateSources(this.project.root, this.config));
  }

  get catalog(): Catalog {
    return (this.loaded.catalog ??= this.loadCatalog());
  }

  /** Refuses while any team template is broken: the one that it replaces must not be used in its place. */
  get registry(): TemplateRegistry {
    const { registry, failures } = this.catalog;
    if (failures[0]) throw new MigrationError(failures[0].code, failures.map(({ message }) => message).join('\n'));
    return registry;
  }

  /** Whether two templates give the same files for the same values, in this project. */
  rendersTheSame(left: Template, right: Template, { registry } = this.catalog): boolean {
    const [one, other] = [registry.addCommonVariables(left), registry.addCommonVariables(right)];
    return rendersTheSame(one, other, this.library, this.fallbacks.shared);
  }

  findModuleSystem(folder: string): 'esm' | 'commonjs' {
    return memoize(this.moduleSystems, folder, () => detectModuleSystem(folder));
  }

  /** The same project with a fixed clock and no environment for the defaults, so that output is the same anywhere. */
  withFixedInputs(now: Date): Workspace {
    const fallbacks = { ...this.fallbacks, env: {} };
    return Object.create(this, { clock: { value: now }, fallbacks: { value: fallbacks } }) as Workspace;
  }

  private get moduleHelpers(): Map<string, Helper> {
    const { helpers = [] } = this.config;
    const seconds = Number(this.env.PLOP_MIGRATION_TIME_LIMIT);
    return (this.loaded.helpers ??= loadHelperModules(this.project.root, [helpers].flat(), seconds > 0 ? seconds : 60));
  }

  private teamPartial(name: string): string | undefined {
    return memoize(this.teamPartials, name, () =>
      this.sources.locations.reduceRight<string | undefined>(
        (text, folder) => text ?? readPartial(folder, name),
        undefined,
      ),
    );
  }

  private loadCatalog(): Catalog {
    const isOffered = (template: Template): boolean => {
      const runner = this.histories.findEvidentRunner();
      return !runner || !checkTemplateFitsRunner(template, runner);
    };
    const catalog: Catalog = { registry: new TemplateRegistry(isOffered, this.config), failures: [] };
    for (const template of BUILT_IN_TEMPLATES) catalog.registry.put(template);
    for (const location of this.sources.locations) {
      const { templates, failures } = discoverTemplates(location, catalog.registry.known(), (left, right) =>
        this.rendersTheSame(left, right, catalog),
      );
      for (const template of templates) {
        const path = relative(this.project.root, template.path!).replaceAll('\\', '/');
        catalog.registry.put({ ...template, source: this.sources.packages.get(location) ?? path });
      }
      catalog.failures.push(...failures);
    }
    for (const [fileType, id] of Object.entries(this.config.defaults ?? {}))
      catalog.registry.setDefault(fileType as FileType, id);
    return catalog;
  }
}
