import * as z from 'zod';
import { text, timeLimit } from './values.ts';

export const linear = z.object({
  api_url: z.url().nullable().default(null).describe("Linear's GraphQL endpoint. Null: Linear's own."),
  team: text
    .nullable()
    .default(null)
    .describe('The key of the team that new tickets go to. Null: work it out, or ask.'),
  mark_started: z.boolean().default(true).describe('Whether `start` moves a ticket to its started state.'),
  timeout: timeLimit.default('5s').describe('The time limit of each request to Linear.'),
});

const route = z.object({
  label: text.describe('Its name, for the question and for `--route`.'),
  target_dir: text.describe('The repository.'),
});

export const teams = z
  .array(
    z.object({
      prefix: z.array(text).min(1).describe('Team keys, such as ENG.'),
      directory: text.optional().describe('Their repository.'),
      routing_options: z.array(route).optional().describe('Several repositories, for `start` to ask about.'),
    }),
  )
  .default([])
  .describe('The repository that `start` goes to for each ticket prefix.');
