import * as z from 'zod';
import { text } from './values.ts';

export const forges = z
  .record(text, z.object({ type: z.enum(['github', 'gitlab']), api_url: z.url().optional() }))
  .default({})
  .describe('Self-hosted forges, by host.');
