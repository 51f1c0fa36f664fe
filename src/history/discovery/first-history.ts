// Where the first migration goes, in a project that has none.
import { findProjectPath, type Project } from '../../project/project.js';
import { type Candidate, doubtFolder, removeRepeats } from './candidate.js';
import { isBuildOutput } from './folder-names.js';
import { isRunner, type Tool } from './other-tools.js';
import { getDefaultDirectory, type Packages } from './packages.js';
import { isStrong } from './signs.js';

/** The history that a tool would start in a package. */
export function describeFirstHistory(packages: Packages, tool: Tool, project: Project, reason: string): Candidate {
  const candidate: Candidate = { tool, project, directory: project.root, reason, basis: 'sign' };
  if (!isRunner(tool)) return candidate;
  const { directory, failure } = packages.findDeclaredFolder(tool, project);
  if (directory === undefined) {
    // The config hides its folder, but the project has made the runner's default one.
    const made =
      failure?.code === 'UNKNOWN_DIRECTORY' && findProjectPath(project, [getDefaultDirectory(tool)], 'folder');
    return made ? { ...candidate, directory: made } : { ...candidate, failure };
  }
  const path = packages.formatPath(directory);
  return isBuildOutput(path) && project.entries.has('tsconfig.json')
    ? doubtFolder(candidate, `${tool.name} reads the compiled files in ${path}, and their sources were not found.`)
    : { ...candidate, directory };
}

/** The first histories of the tools that have a config or a script in these packages, or else a dependency. */
export function findBySigns(
  packages: Packages,
  projects: readonly Project[],
  tools: readonly Tool[],
  strength: 'strong' | 'weak',
): Candidate[] {
  const signed = tools.flatMap((tool) => {
    const signs = projects
      .flatMap((project) => packages.findSign(tool, project) ?? [])
      .filter((sign) => isStrong(sign) === (strength === 'strong'));
    // A script at a monorepo's root serves the package that has the config.
    const configs = signs.filter(({ kind }) => kind === 'config');
    return (configs.length > 0 ? configs : signs).map((sign) =>
      describeFirstHistory(packages, tool, sign.project, `recognised from ${packages.formatSign(sign)}`),
    );
  });
  return removeRepeats(signed);
}
