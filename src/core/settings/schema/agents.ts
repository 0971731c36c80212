// Which agent does what, and the programs that the user adds as agents. Only the user's own file can set these.
import * as z from 'zod';
import { textOrNull, textValue } from './values.ts';

export const AGENT_ROLES = [
  'planner',
  'implementer',
  'reviewer',
  'simplifier',
  'writer',
  'request_reviewer',
  'fixer',
] as const;

export type AgentRole = (typeof AGENT_ROLES)[number];

export const PROMPT_PLACEHOLDER = '{.prompt}';
const PLACEHOLDER = /\{\{?\s*\.\w*\s*\}\}?|\{\{?\s*prompt\s*\}\}?/gi;

export const rolesSection = z.object({
  planner: textOrNull.describe(
    "The agent that plans. For each role, null means the worktree's agent, if it can do the work.",
  ),
  implementer: textOrNull.describe('The agent that a new worktree gets. Null: `agent.use`.'),
  reviewer: textOrNull.describe('The agent that reviews in `commit` and `finish`.'),
  simplifier: textOrNull.describe('The agent that proposes simplifications.'),
  writer: textOrNull.describe('The agent that writes commit messages.'),
  request_reviewer: textOrNull.describe('The agent that reviews in `review`.'),
  fixer: textOrNull.describe('The agent that judges review threads and fixes failures.'),
} satisfies Record<AgentRole, unknown>);

const argumentList = z.array(z.string()).superRefine((words, context) => {
  const problem = findTemplateProblem(words);
  if (problem !== null) context.addIssue({ code: 'custom', message: problem });
});

const modelFor = (role: AgentRole): z.ZodOptional<z.ZodString> =>
  textValue.optional().describe(`The model that this agent uses as the ${role.replace('_', ' ')}.`);

const agentEntry = z.object({
  command: argumentList
    .optional()
    .describe(
      'The program and its arguments, with `{.prompt}` for the prompt. For a built-in agent, only the program.',
    ),
  open: argumentList
    .optional()
    .describe('The program and its arguments when there is no prompt, as in `wt open`.'),
  headless: argumentList.optional().describe('The program and its arguments for an unattended run.'),
  models: z
    .object({
      planner: modelFor('planner'),
      implementer: modelFor('implementer'),
      reviewer: modelFor('reviewer'),
      simplifier: modelFor('simplifier'),
      writer: modelFor('writer'),
      request_reviewer: modelFor('request_reviewer'),
      fixer: modelFor('fixer'),
    } satisfies Record<AgentRole, unknown>)
    .optional()
    .describe("A built-in agent's model for each role."),
});

export type AgentEntry = z.infer<typeof agentEntry>;

export const agentsSection = z
  .record(textValue, agentEntry)
  .default({})
  .describe(
    'Other programs to run as agents, by name: `command`, and `headless` for unattended runs. Under `codex` or `claude`, its program and its `models`.',
  );

function findTemplateProblem([program = '', ...rest]: readonly string[]): string | null {
  if (program.trim() === '' || program.startsWith('-') || program === PROMPT_PLACEHOLDER)
    return 'it names no program. Write a list that starts with one, such as [gemini, -i, "{.prompt}"]';
  if (program.match(PLACEHOLDER) !== null)
    return 'expected a list with one item for each argument, such as [gemini, -i, "{.prompt}"]';
  if (program.includes('/') && !program.startsWith('/'))
    return 'a relative path would run a file of the worktree. Give a name on PATH, or an absolute path';
  for (const word of rest) {
    const unknown = word.match(PLACEHOLDER)?.find((found) => found !== PROMPT_PLACEHOLDER);
    if (unknown !== undefined)
      return `${unknown} is not known. The only placeholder is ${PROMPT_PLACEHOLDER}`;
    // Inside a longer argument, such as the script of `sh -c`, a ticket's text could be run.
    if (word !== PROMPT_PLACEHOLDER && word.includes(PROMPT_PLACEHOLDER))
      return `${PROMPT_PLACEHOLDER} has to be a whole argument`;
  }
  return null;
}
