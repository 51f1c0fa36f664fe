import { error, type FolderCheck, warning } from './check.js';

export const pairs: FolderCheck = ({ migrations }) =>
  migrations.flatMap(({ up, down, key, fileType }) => {
    if (down && !up)
      return [error('DOWN_WITHOUT_UP', [down], `This down has no up, so it never runs. Restore ${key}, or delete it.`)];
    if (up && !down && fileType === 'sql') {
      return [
        warning('UP_WITHOUT_DOWN', [up], 'This up has no down. Write one, or run: plop-migration derive-down <file>'),
      ];
    }
    return [];
  });
