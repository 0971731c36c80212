import * as z from 'zod';
import { textValue, timeLimitValue } from './values.ts';

const models = z.object({
  planner: textValue.default('sonnet').describe('Writes the plan in `start`.'),
  implementer: textValue.nullable().default(null).describe("Implements it. Null: Claude Code's own default."),
  reviewer: textValue.default('sonnet').describe('Reviews in `commit` and `finish`.'),
  simplifier: textValue.default('sonnet').describe('Proposes simplifications in `commit`.'),
  writer: textValue.default('haiku').describe('Writes commit messages.'),
  request_reviewer: textValue
    .default('best')
    .describe('Reviews in `review`. `best` is the most capable model.'),
  fixer: textValue.default('sonnet').describe('Triages, fixes and verifies in `fix` and `finish --fix`.'),
});

export type AgentRole = keyof z.infer<typeof models>;

const headless = z.object({
  timeout: timeLimitValue.default('1h').describe('The time limit of one headless implementation run.'),
  max_cost: z.number().positive().default(10).describe('Its cost limit, in US dollars.'),
  allow: z
    .array(textValue)
    .default([])
    .describe('Permission rules beyond editing files and running the gates, such as `Bash(npm run *)`.'),
});

export const agentSection = z.object({
  command: textValue.default('claude').describe('The Claude Code program: a name on PATH, or a path.'),
  models: models.prefault({}),
  timeout: timeLimitValue.default('15m').describe('The time limit of one planner, reviewer or fixer.'),
  headless: headless.prefault({}),
});
