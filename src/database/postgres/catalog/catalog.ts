import { type Catalog as AnyCatalog, indexObjects } from '../../compare.js';
import { KINDS } from '../kinds/index.js';
import type { Row, SchemaObject } from './schema-object.js';

/** A row of `pg_depend`. `from` and `to` are ids as in `SchemaObject`. */
export interface Dependency {
  oid: string;
  from: string;
  toOid: string;
  to: string;
  type: string;
  /** `from` is read as a part of `to`, as a default is with its table. */
  isDetail: boolean;
}

/** What was read from the database, as plain data. */
export interface Reading {
  stamps: Record<string, string>;
  dependencies: Dependency[];
  /** Each row with the index of its kind in `KINDS`. */
  entries: { kind: number; row: Row }[];
}

/** Its objects are in the order of `KINDS`, then by age. */
export interface Catalog extends Reading, AnyCatalog<SchemaObject> {
  entries: { kind: number; row: Row; objects: SchemaObject[] }[];
}

/** Entries that are taken over from another catalog keep their objects. */
export function buildCatalog(reading: Reading): Catalog {
  const entries = reading.entries
    .map((entry) =>
      'objects' in entry
        ? (entry as Catalog['entries'][number])
        : { ...entry, objects: KINDS[entry.kind]!.objects(entry.row) },
    )
    .sort((a, b) => a.kind - b.kind || Number(a.row.oid) - Number(b.row.oid));
  return { ...reading, entries, ...indexObjects(entries.flatMap((entry) => entry.objects)) };
}

/** The catalog with only some of its objects. What was read stays whole, so it can still be read again or saved. */
export function filterCatalog(catalog: Catalog, isKept: (object: SchemaObject) => boolean): Catalog {
  return { ...catalog, ...indexObjects(catalog.objects.filter(isKept)) };
}

/** The catalog without some objects, their parts, and the sequences that their columns own. */
export function omitObjects(catalog: Catalog, isOmitted: (object: SchemaObject) => boolean): Catalog {
  const owners = new Map(catalog.dependencies.filter(({ type }) => type === 'a').map(({ from, to }) => [from, to]));
  const isGone = (object: SchemaObject | undefined): boolean => {
    if (!object) return false;
    const whole = object.role === 'sequence' ? owners.get(object.id) : object.parent;
    return isOmitted(object) || isGone(catalog.byId.get(whole ?? ''));
  };
  return filterCatalog(catalog, (object) => !isGone(object));
}

export function serializeCatalog({ stamps, dependencies, entries }: Catalog): Reading {
  return { stamps, dependencies, entries: entries.map(({ kind, row }) => ({ kind, row })) };
}
