import { slugify } from '../../support/text/names.js';
import type { Transform } from './definition.js';

export const TRANSFORMS: Record<Transform, (text: string) => string> = {
  lowercase: (text) => text.toLowerCase(),
  uppercase: (text) => text.toUpperCase(),
  trim: (text) => text.trim(),
  slug: slugify,
};
