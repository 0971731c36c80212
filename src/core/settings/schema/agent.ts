import * as z from 'zod';
import { text, timeLimit } from './values.ts';

const models = z.object({
  planner: text.default('sonnet').describe('Writes the plan in `start`.'),
  implementer: text.nullable().default(null).describe("Implements it. Null: Claude Code's own default."),
  reviewer: text.default('sonnet').describe('Reviews in `commit` and `finish`.'),
  simplifier: text.default('sonnet').describe('Proposes simplifications in `commit`.'),
  writer: text.default('haiku').describe('Writes commit messages.'),
  request_reviewer: text.default('best').describe('Reviews in `review`. `best` is the most capable model.'),
  fixer: text.default('sonnet').describe('Triages, fixes and verifies in `fix` and `finish --fix`.'),
});

export type AgentRole = keyof z.infer<typeof models>;

const headless = z.object({
  timeout: timeLimit.default('1h').describe('The time limit of one headless implementation run.'),
  max_cost: z.number().positive().default(10).describe('Its cost limit, in US dollars.'),
  allow: z
    .array(text)
    .default([])
    .describe('Permission rules beyond editing files and running the gates, such as `Bash(npm run *)`.'),
});

export const agent = z.object({
  command: text.default('claude').describe('The Claude Code program: a name on PATH, or a path.'),
  models: models.prefault({}),
  timeout: timeLimit.default('15m').describe('The time limit of one planner, reviewer or fixer.'),
  headless: headless.prefault({}),
});
