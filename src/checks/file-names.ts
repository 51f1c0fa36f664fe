import { filesOf } from '../folder/scan.js';
import { error, type FolderCheck } from './check.js';

export const fileNames: FolderCheck = ({ migrations, others, layout }) =>
  [...migrations.flatMap(filesOf), ...others].flatMap((path) => {
    const fault = layout.nameFault(path);
    return fault === undefined ? [] : [error('BAD_FILE_NAME', [path], fault)];
  });
