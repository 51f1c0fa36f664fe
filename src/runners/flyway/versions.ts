import type { Numbering } from '../../project/config.js';
import { datedScheme, isCounter, numberedScheme } from '../versions/numbered.js';
import { compareAsIntegers, increment, type VersionScheme } from '../versions/scheme.js';

// A date and whatever follows it, as in 2026.12.21.0930, 20261221_1 or 1.4.20261221093015.
const DATE_PART = /(?<!\d)20\d\d([._]?)(?:0[1-9]|1[0-2])\1[0-3]\d[\d._]*$/;

const splitVersion = (version: string): string[] => version.split(/[._]/);

/** Part by part, as numbers: 1, 01 and 1.0 are one version. */
export function compareVersions(left: string, right: string): number {
  const [a, b] = [splitVersion(left), splitVersion(right)];
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = compareAsIntegers(a[index] ?? '0', b[index] ?? '0');
    if (order !== 0) return order;
  }
  return 0;
}

export function flywayVersions(numbering: Numbering | undefined): VersionScheme {
  const plain = numberedScheme(numbering, { first: '1' });
  return {
    ...plain,
    form: 'numbers with dots between them, such as 7, 2.1 or 20261221093000',
    accepts: (version) => /^\d+(?:[._]\d+)*$/.test(version),
    compare: compareVersions,
    next(newest, now, existing) {
      const [major, minor] = newest === undefined ? [] : splitVersion(newest);
      if (numbering === undefined && newest !== undefined && minor !== undefined && DATE_PART.test(newest)) {
        return newest.replace(DATE_PART, (date) => datedScheme(numbering).next(date, now, existing));
      }
      const counts = numbering === 'sequential' || (numbering === undefined && isCounter(major ?? ''));
      return minor !== undefined && counts ? String(newest).replace(/\d+$/, increment) : plain.next(major, now);
    },
  };
}
