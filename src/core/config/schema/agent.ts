import * as z from 'zod';
import { text } from './values.ts';

export const agent = z.object({
  command: text.default('claude').describe('The Claude Code program: a name on PATH, or a path.'),
  models: z.record(text, text).default({}).describe('The model for each role.'),
});
