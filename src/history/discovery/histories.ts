import { resolve } from 'node:path';
import type { MigrationConfig } from '../../project/config.js';
import type { Project } from '../../project/project.js';
import { getRunner } from '../../runners/index.js';
import type { Layout, Runner } from '../../runners/runner.js';
import type { Dialect } from '../../sql/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { memoize } from '../../support/memoize.js';
import { type Candidate, isSameHistory } from './candidate.js';
import { narrowToWorkingDirectory, refuseOtherTools, refuseSeveral } from './choose.js';
import { type DialectFinding, findStatedDialect, inferDialect } from './dialect-evidence.js';
import { findHistories } from './find-histories.js';
import { type ChosenHistory, findWholeFolder, layOutHistory } from './lay-out.js';
import { isPartOfHistory } from './merge.js';
import { assignFolder, identifyByFiles, identifyNamedFolder } from './named-folder.js';
import { isRunner } from './other-tools.js';
import { getDefaultDirectory, Packages } from './packages.js';

/** What a command's flags say about the history. */
export interface HistoryQuery {
  runner?: string;
  /** Absolute. */
  folder?: string;
}

export interface HistorySources {
  cwd: string;
  project: Project;
  /** The project's config, with `overrides` applied. */
  config: MigrationConfig;
  /** The options of a program. */
  overrides: MigrationConfig;
  /** The settings of a running runner, which stand in for the project's files. */
  liveSettings?: () => object;
}

/** Which history, runner and dialect a project has. Each answer is worked out once. */
export class Histories {
  /** What the user answered where the evidence left a choice. */
  readonly answers: { history?: Candidate; dialect?: Dialect } = {};
  private readonly packages: Packages;
  private readonly candidates = new Map<string, Candidate[]>();
  private readonly chosen = new Map<Candidate, ChosenHistory>();
  private readonly dialects = new Map<Layout, DialectFinding>();

  constructor(private readonly sources: HistorySources) {
    this.packages = new Packages(sources.project, sources.config);
  }

  /** The histories that the query may mean: at least one, and perhaps of tools that we do not write for. */
  listCandidates(query: HistoryQuery = {}): Candidate[] {
    const all = memoize(this.candidates, JSON.stringify([query.runner, query.folder]), () =>
      this.findCandidates(query),
    );
    const { history } = this.answers;
    return history && all.some((candidate) => isSameHistory(candidate, history)) ? [history] : all;
  }

  /** The one history that the query means. Refuses where there are several, or where we cannot write for it. */
  choose(query: HistoryQuery = {}): ChosenHistory {
    if (this.sources.liveSettings) return this.followLiveRunner(query, this.sources.liveSettings());
    const all = this.listCandidates(query);
    const [only] = all;
    if (!only || all.length > 1) throw refuseSeveral(all, this.sources.cwd);
    const { tool } = only;
    if (!isRunner(tool)) throw refuseOtherTools(all);
    if (only.failure) throw only.failure;
    return memoize(this.chosen, only, () => {
      if (query.folder === undefined) tool.checkFoundFolder?.(only.project, only.directory);
      return layOutHistory(this.packages, tool, only, this.configuredFolder);
    });
  }

  /** For what also works without a history, such as listing templates. */
  chooseIfEvident(query: HistoryQuery = {}): ChosenHistory | undefined {
    return orUndefined(() => this.choose(query));
  }

  /** The runner of every history that the project may mean, if they have the same. */
  findEvidentRunner(): Runner | undefined {
    const { runner } = this.sources.config;
    if (runner !== undefined) return getRunner(runner);
    const [tool, rival] = new Set(orUndefined(() => this.listCandidates())?.map((candidate) => candidate.tool));
    return tool && !rival && isRunner(tool) ? tool : undefined;
  }

  findDialect({ runner, project, layout }: Pick<ChosenHistory, 'runner' | 'project' | 'layout'>): DialectFinding {
    if (this.answers.dialect) return { databases: [this.answers.dialect], reason: 'as answered' };
    return memoize(this.dialects, layout, () => {
      const { dialect } = this.packages.readConfig(project);
      const configured = dialect && { databases: [dialect], reason: 'from the config' };
      const stated = (): DialectFinding | undefined => findStatedDialect(this.packages, runner, layout);
      const isForOtherHistory = !this.sources.overrides.dialect && this.isOtherHistory(layout.directory);
      const found = isForOtherHistory ? (stated() ?? configured) : (configured ?? stated());
      return (
        found ?? inferDialect([...new Set([project, ...this.packages.listAround(layout.directory)])], layout.directory)
      );
    });
  }

  private findCandidates(query: HistoryQuery): Candidate[] {
    const { cwd, project, config, overrides } = this.sources;
    const asked = query.runner ?? overrides.runner;
    const name = asked ?? config.runner;
    const runner = name === undefined ? undefined : getRunner(name);
    const reason = asked ? 'as asked' : 'from the config';
    const folder = query.folder ?? this.configuredFolder;
    if (folder === undefined) {
      const found = narrowToWorkingDirectory(findHistories(this.packages, cwd, runner), cwd, project.root);
      return runner ? found.map((candidate) => ({ ...candidate, reason })) : found;
    }
    if (!runner) return identifyNamedFolder(this.packages, folder);
    // A config that names a folder speaks of that history, and `--dir` may name one of another runner.
    const identified = !asked && this.isOtherHistory(folder) ? identifyByFiles(this.packages, folder) : [];
    const isOtherRunner = identified.length > 0 && identified.every(({ tool }) => tool !== runner);
    return isOtherRunner ? identified : [assignFolder(this.packages, folder, runner, reason)];
  }

  private isOtherHistory(folder: string): boolean {
    return this.configuredFolder !== undefined && !isPartOfHistory(this.configuredFolder, folder);
  }

  private get configuredFolder(): string | undefined {
    const { project, config } = this.sources;
    return config.directory && resolve(project.root, config.directory);
  }

  private followLiveRunner({ runner: name, folder }: HistoryQuery, live: object): ChosenHistory {
    const { project, config, overrides } = this.sources;
    const runner = getRunner(name ?? String(config.runner));
    const rules = runner.readRules(project, config, live);
    const own = resolve(
      project.root,
      overrides.directory ?? rules.settings.findDirectory() ?? getDefaultDirectory(runner),
    );
    const destination = folder ?? own;
    const directory = findWholeFolder(rules, [own], destination);
    return { runner, reason: 'as asked', project, layout: { ...rules, directory }, destination, warnings: [] };
  }
}

/** Turns a refusal into no answer. */
function orUndefined<Value>(find: () => Value): Value | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof MigrationError) return undefined;
    throw error;
  }
}
