import type { IsSame } from '../../compare.js';
import { createThaw, type Thaw } from '../parser/frozen-clock.js';
import type { PostgresSchema } from '../scratch.js';

const TIME_CONSTANT = /'(?:now|\d{4}-\d\d-\d\d[^']*)'(?=::(?:timestamp|date))/g;

/**
 * A constant such as `'now'::timestamp` holds the time at which its view or default was made, which no two databases
 * share. `isSame` looks past it, and `thaw` writes it as the wanted SQL did.
 */
export async function allowForFrozenTimes(
  current: PostgresSchema,
  wanted: PostgresSchema,
): Promise<{ isSame: IsSame; thaw: Thaw }> {
  const wantedScripts = wanted.isDump ? [] : wanted.scripts;
  const thawPresent = await createThaw(current.database, [...current.scripts, ...wantedScripts]);
  const thaw = await createThaw(wanted.database, wantedScripts);
  const blank = (definition: string): string => definition.replace(TIME_CONSTANT, '');
  const isSame: IsSame = ({ definition: is }, { definition: wants }) => {
    if (is === wants) return true;
    if (blank(is) !== blank(wants)) return false;
    const [isFrozen, wantsFrozen] = [thawPresent(is) !== is, thaw(wants) !== wants];
    return (isFrozen && (wanted.isDump || wantsFrozen)) || (current.isDump && wantsFrozen);
  };
  return { isSame, thaw };
}
