import { RUNNERS } from '../../runners/index.js';
import { msr } from '../../runners/msr/runner.js';
import type { Sample } from '../../runners/runner.js';
import type { Candidate } from './candidate.js';
import { isNamedLikeHistory } from './folder-names.js';
import { HOME_MADE, isRunner, OTHER_TOOLS, type Tool } from './other-tools.js';
import { getDefaultDirectory, type Packages } from './packages.js';
import { isVersioned, pickSamples } from './samples.js';
import type { Listing } from './search.js';
import { isStrong, listScriptPaths, type Sign, SIGN_KINDS } from './signs.js';

export const TOOLS: readonly Tool[] = [...RUNNERS, ...OTHER_TOOLS];

/** What speaks for a tool as the owner of a folder. */
interface Evidence {
  tool: Tool;
  /** The folder, as seen from the project's root. */
  path: string;
  samples: Sample[];
  hasMarker: boolean;
  /** How many of the samples have the tool's shape. A function, since it may read them. */
  countShaped(): number;
  /** The samples that the tool would load, whatever their shape. */
  loaded: Sample[];
  sign?: Sign;
  /** The tool's config or a script names the folder. */
  isDeclared: boolean;
}

type Contents = Listing & Pick<Evidence, 'path' | 'samples'>;

const MISNAMED_FOR_MSR = /^(?:[Vv]\d{12}|V\d+_.*\.(?:[jt]s|up\.sql)$)/;

const isSql = ({ name }: Sample): boolean => name.endsWith('.sql');

/** The ways in which a tool can own a folder, strongest first. */
const CLAIMS: ((evidence: Evidence) => unknown)[] = [
  ({ hasMarker }) => hasMarker,
  ({ countShaped, isDeclared }) => isDeclared && countShaped(),
  // In a folder of MSR's, a name of another form is a mistake for `check` to report.
  ({ countShaped, sign, tool }) => (sign || tool === msr) && countShaped(),
  ({ loaded, isDeclared, path, tool }) =>
    loaded.length > 0 && (isDeclared || (!isRunner(tool) && isNamedLikeHistory(path))),
  ({ countShaped }) => countShaped(),
  // Any numbered script would load, but numbered SQL beside a runner of SQL files is very likely that runner's.
  ({ loaded, path }) => loaded.some(isSql) && isNamedLikeHistory(path),
  // Files that nobody would load, in the folder of a runner's config or in MSR's, are for `check` to report.
  ({ sign, isDeclared }) => isDeclared && sign?.kind === 'config',
  ({ tool, path, samples }) =>
    tool === msr && path === getDefaultDirectory(msr) && samples.some(({ name }) => MISNAMED_FOR_MSR.test(name)),
];

function declaresFolder(packages: Packages, tool: Tool, sign: Sign, folder: string): boolean {
  const { project } = sign;
  if (!isStrong(sign)) return false;
  if (listScriptPaths(tool, project).includes(folder)) return true;
  return isRunner(tool) && packages.findDeclaredFolder(tool, project).locations.includes(folder);
}

function listLoaded(packages: Packages, tool: Tool, { project }: Sign, samples: Sample[]): Sample[] {
  if (!isRunner(tool)) return samples.filter(({ name }) => tool.loads?.test(name));
  if (packages.findDeclaredFolder(tool, project).failure) return [];
  const { files, register } = packages.readRules(tool, project);
  // A runner with a journal loads no file for its name alone.
  if (register) return [];
  return samples.filter(({ name }) => isVersioned(name) && files.parseName(name));
}

/** Of the packages around the folder, the one that names it, else the nearest with a sign of the tool. */
export function findOwningSign(packages: Packages, tool: Tool, folder: string): Sign | undefined {
  const signs = packages.listAround(folder).flatMap((project) => packages.findSign(tool, project) ?? []);
  return (
    signs.find((sign) => declaresFolder(packages, tool, sign, folder)) ??
    signs.find(({ kind }) => kind === 'config') ??
    signs[0]
  );
}

function hasMarker(tool: Tool, { names }: Listing): boolean {
  return !isRunner(tool) && tool.folderMarker !== undefined && names.includes(tool.folderMarker);
}

function gatherEvidence(packages: Packages, tool: Tool, contents: Contents, known?: Sign): Evidence {
  const { folder, path, samples } = contents;
  const sign = known ?? findOwningSign(packages, tool, folder);
  return {
    tool,
    path,
    samples,
    sign,
    hasMarker: hasMarker(tool, contents),
    countShaped: () => samples.filter((sample) => tool.signs.ownsFile?.(sample)).length,
    loaded: sign ? listLoaded(packages, tool, sign, samples) : [],
    isDeclared: sign !== undefined && declaresFolder(packages, tool, sign, folder),
  };
}

/** Between equal claims: the nearer sign, the stronger sign, more files, and last a refusal rather than a guess. */
const TIE_BREAKERS: ((evidence: Evidence) => number)[] = [
  ({ sign }) => sign?.project.root.length ?? 0,
  ({ sign }) => (sign ? -SIGN_KINDS.indexOf(sign.kind) : 0),
  ({ countShaped }) => countShaped(),
  ({ tool }) => Number(!isRunner(tool)),
];

function keepHighest(all: Evidence[], score: (evidence: Evidence) => number): Evidence[] {
  const highest = Math.max(...all.map(score));
  return all.filter((evidence) => score(evidence) === highest);
}

function toCandidate(
  packages: Packages,
  { tool, sign, isDeclared }: Pick<Evidence, 'tool' | 'sign' | 'isDeclared'>,
  directory: string,
): Candidate {
  const files = `the files in ${packages.formatPath(directory)}`;
  if (!sign) {
    const [project] = packages.listAround(directory);
    return { tool, project, directory, reason: `recognised from ${files}`, basis: 'files' };
  }
  const reason = `recognised from ${isDeclared ? '' : `${files} and `}${packages.formatSign(sign)}`;
  return { tool, project: sign.project, directory, reason, basis: isDeclared ? 'declared' : 'files and sign' };
}

export interface IdentifyOptions {
  /** The sign that led to the folder, from a package that need not hold it. */
  pointer?: { tool: Tool; sign?: Sign };
  /** Default: all that we know. */
  tools?: readonly Tool[];
}

/** Whose migrations a folder holds: one tool's, those of several that the evidence cannot tell apart, or none's. */
export function identifyFolder(
  packages: Packages,
  listing: Listing,
  { pointer, tools = TOOLS }: IdentifyOptions = {},
): Candidate[] {
  const samples = pickSamples(listing.folder, listing.names);
  if (samples.length === 0 && !tools.some((tool) => hasMarker(tool, listing))) return [];
  const contents = { ...listing, samples, path: packages.formatPath(listing.folder) };
  const all = tools.map((tool) =>
    gatherEvidence(packages, tool, contents, tool === pointer?.tool ? pointer.sign : undefined),
  );
  const strongest = CLAIMS.find((claim) => all.some(claim));
  const claimants = strongest ? all.filter(strongest) : [];
  return TIE_BREAKERS.reduce(keepHighest, claimants).map((evidence) => toCandidate(packages, evidence, listing.folder));
}

export function describeHomeMade(packages: Packages, folder: string): Candidate {
  return toCandidate(packages, { tool: HOME_MADE, isDeclared: false }, folder);
}
