import { error, type FolderCheck, warning } from './check.js';

export const pairs: FolderCheck = ({ migrations, layout }) =>
  migrations.flatMap(({ up, down, key, fileType, companions = [] }) => {
    if (down && !up)
      return [error('DOWN_WITHOUT_UP', [down], `This down has no up, so it never runs. Restore ${key}, or delete it.`)];
    if (!up)
      return [error('UP_MISSING', companions, `This belongs to ${key}, which is missing. Restore that, or delete it.`)];
    if (!down && fileType === 'sql' && layout.sql?.downFile === 'expected') {
      return [
        warning('UP_WITHOUT_DOWN', [up], 'This up has no down. Write one, or run: plop-migration derive-down <file>'),
      ];
    }
    return [];
  });
