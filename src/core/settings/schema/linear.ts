import * as z from 'zod';
import { textValue, timeLimitValue } from './values.ts';

export const linearSection = z.object({
  api_url: z.url().nullable().default(null).describe("Linear's GraphQL endpoint. Null: Linear's own."),
  team: textValue
    .nullable()
    .default(null)
    .describe('The key of the team that new tickets go to. Null: work it out, or ask.'),
  mark_started: z.boolean().default(true).describe('Whether `start` moves a ticket to its started state.'),
  timeout: timeLimitValue.default('5s').describe('The time limit of each request to Linear.'),
});

const route = z.object({
  label: textValue.describe('Its name, for the question and for `--route`.'),
  target_dir: textValue.describe('The repository.'),
});

export const teamsSection = z
  .array(
    z.object({
      prefix: z.array(textValue).min(1).describe('Team keys, such as ENG.'),
      directory: textValue.optional().describe('Their repository.'),
      routing_options: z.array(route).optional().describe('Several repositories, for `start` to ask about.'),
    }),
  )
  .default([])
  .describe('The repository that `start` goes to for each ticket prefix.');
