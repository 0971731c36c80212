import * as z from 'zod';
import { durationValue, textValue, timeLimitValue } from './values.ts';

const states = z.object({
  plan: textValue.nullable().default('Plan').describe('A ticket that enters it gets a plan. Null: none.'),
  build: textValue.nullable().default('Build').describe('A ticket that enters it is built. Null: none.'),
});

export const dispatchSection = z.object({
  states: states.prefault({}),
  teams: z.array(textValue).default([]).describe('The keys of the teams to serve. Empty: every team.'),
  people: z
    .array(textValue)
    .default([])
    .describe('Whose moves start jobs, by email address or Linear ID. Empty: everyone in the workspace.'),
  parallel: z.int().positive().default(2).describe('How many jobs one server or worker runs at once.'),
  timeout: timeLimitValue.default('2h').describe('The time limit of each attempt at a job.'),
  max_cost: z.number().positive().default(20).describe('What agents may cost on one ticket, in US dollars.'),
  poll_interval: timeLimitValue.default('30s').describe('How often `--poll` looks at the board.'),
  keep: durationValue.default('14d').describe('How long a finished job and its log are kept.'),
  queue: textValue
    .nullable()
    .default(null)
    .describe('A Redis URL, as for `--queue`. Null: the embedded queue.'),
  lease: timeLimitValue
    .default('30s')
    .describe("On Redis, how long until a silent worker's job goes to another."),
});
