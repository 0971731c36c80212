import * as z from 'zod';
import { duration, text, timeLimit } from './values.ts';

const states = z.object({
  plan: text.nullable().default('Plan').describe('A ticket that enters it gets a plan. Null: none.'),
  build: text.nullable().default('Build').describe('A ticket that enters it is built. Null: none.'),
});

export const dispatch = z.object({
  states: states.prefault({}),
  teams: z.array(text).default([]).describe('The keys of the teams to serve. Empty: every team.'),
  people: z
    .array(text)
    .default([])
    .describe('Whose moves start jobs, by email address or Linear ID. Empty: everyone in the workspace.'),
  parallel: z.int().positive().default(2).describe('How many jobs one server or worker runs at once.'),
  timeout: timeLimit.default('2h').describe('The time limit of each attempt at a job.'),
  max_cost: z.number().positive().default(20).describe('What agents may cost on one ticket, in US dollars.'),
  poll_interval: timeLimit.default('30s').describe('How often `--poll` looks at the board.'),
  keep: duration.default('14d').describe('How long a finished job and its log are kept.'),
  queue: text.nullable().default(null).describe('A Redis URL, as for `--queue`. Null: the embedded queue.'),
  lease: timeLimit.default('30s').describe("On Redis, how long until a silent worker's job goes to another."),
});
