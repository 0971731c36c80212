import * as z from 'zod';
import { text } from './values.ts';

export const linear = z.object({
  api_url: z.url().nullable().default(null).describe("Linear's GraphQL endpoint. Null: Linear's own."),
});

export const teams = z
  .array(
    z.object({
      prefix: z.array(text).min(1),
      directory: text.optional(),
      routing_options: z.array(z.object({ label: text, target_dir: text })).optional(),
    }),
  )
  .default([])
  .describe('The repository that `start` goes to for each ticket prefix.');
