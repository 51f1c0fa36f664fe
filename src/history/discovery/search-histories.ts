import type { Project } from '../../project/project.js';
import { RUNNERS } from '../../runners/index.js';
import type { Candidate } from './candidate.js';
import { findDeclared } from './declared.js';
import { mayHoldMigrations, rateUnclaimedFolder } from './folder-names.js';
import { describeHomeMade, identifyFolder } from './identify.js';
import { mergeFolders } from './merge.js';
import { HOME_MADE } from './other-tools.js';
import { marksPackage, type Packages } from './packages.js';
import { searchFolders } from './search.js';
import { isStrong } from './signs.js';

export interface SearchResult {
  histories: Candidate[];
  /** Folders that no tool claims, and that may or may not hold a database's history. */
  possible: Candidate[];
  /** The project's root, and the packages that the search passed. */
  projects: Project[];
}

/** Every history below `root`: those that a package names, and those that only their files show. */
export function searchHistories(packages: Packages, root: string, within?: string): SearchResult {
  const listings = searchFolders(root, { within });
  const passed = listings
    .filter(({ names }) => names.some(marksPackage))
    .map(({ folder }) => packages.listAround(folder)[0]);
  const projects = [...new Set([packages.root, ...passed])];
  const declared = projects.flatMap((project) =>
    RUNNERS.flatMap((runner) =>
      isStrong(packages.findSign(runner, project)) ? findDeclared(packages, runner, project) : [],
    ),
  );

  const found = [...declared];
  const possible: Candidate[] = [];
  for (const listing of listings) {
    const path = packages.formatPath(listing.folder);
    if (!mayHoldMigrations(path, listing) || declared.some(({ directory }) => directory === listing.folder)) continue;
    const identified = identifyFolder(packages, listing);
    const rating = identified.length > 0 ? undefined : rateUnclaimedFolder(path, listing);
    found.push(...identified);
    if (rating) (rating === 'sure' ? found : possible).push(describeHomeMade(packages, listing.folder));
  }
  // Beside a history that its package names, SQL that no tool claims is a leftover, or is applied by hand.
  const isLeftover = ({ tool, project }: Candidate): boolean =>
    tool === HOME_MADE && declared.some((other) => other.project === project);
  return { histories: mergeFolders(packages, found).filter((candidate) => !isLeftover(candidate)), possible, projects };
}
