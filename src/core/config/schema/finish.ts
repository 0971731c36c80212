import * as z from 'zod';
import { text } from './values.ts';

export const finish = z.object({
  mode: z.enum(['confirm', 'auto']).default('confirm').describe('`auto` merges without asking.'),
});

export const versioning = z
  .array(z.object({ files: z.array(text).min(1), when: z.array(text).default(['**']) }))
  .default([])
  .describe('Version files that `finish` bumps, and the changed paths that call for it.');
