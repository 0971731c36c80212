// The sections that only the user's own file can set.
import * as z from 'zod';
import { agentsSection, rolesSection } from './agents.ts';
import { durationValue, textList, textOrNull, textValue, timeLimit } from './values.ts';

/** Claude Code's. Another agent's are under `agents`. */
const models = z.object({
  planner: textValue.default('sonnet').describe('The model that writes the plan in `start`.'),
  implementer: textOrNull.describe("The model that implements the plan. Null: Claude Code's own default."),
  reviewer: textValue.default('sonnet').describe('The model that reviews in `commit` and `finish`.'),
  simplifier: textValue.default('sonnet').describe('The model that proposes simplifications in `commit`.'),
  writer: textValue.default('haiku').describe('The model that writes commit messages.'),
  request_reviewer: textValue
    .default('best')
    .describe('The model that reviews in `review`. `best` is the most capable one.'),
  fixer: textValue
    .default('sonnet')
    .describe('The model that judges, fixes and verifies in `fix`, `commit --fix` and `finish --fix`.'),
});

const headless = z.object({
  timeout: timeLimit.default('1h').describe('The time limit of one headless implementation run.'),
  max_cost: z.number().positive().default(10).describe('The cost limit of one headless run, in US dollars.'),
  max_silence: timeLimit
    .default('15m')
    .describe(
      'How long a headless agent may do nothing, with no tool or gate running, before it is restarted.',
    ),
  run_checks: z
    .boolean()
    .default(true)
    .describe(
      'Whether a headless agent, and the fixer of `finish`, may run the gates and the detected tests and linters.',
    ),
  comment: z.boolean().default(true).describe('Whether a headless agent may comment on its own ticket.'),
  allow: textList.describe(
    'More that a headless agent may do, as permission rules of Claude Code such as `Bash(npm run *)`.',
  ),
});

export const agentSection = z.object({
  use: textOrNull.describe(
    'The agent: `claude`, `codex` or a name under `agents`. Null: the one that `agent.command` runs.',
  ),
  roles: rolesSection.prefault({}),
  command: textValue.default('claude').describe('The Claude Code program: a name on PATH, or a path.'),
  mode: z
    .enum(['terminal', 'tmux'])
    .default('terminal')
    .describe('Where `start` and `open` run the agent for a person: in the terminal, or in a tmux window.'),
  sandbox: z
    .enum(['auto', 'required', 'off'])
    .default('auto')
    .describe(
      "Whether unattended implementers and fixers run in their agent's sandbox: where it works, always, or never.",
    ),
  models: models.prefault({}),
  timeout: timeLimit.default('15m').describe('The time limit of one planner, reviewer or fixer.'),
  headless: headless.prefault({}),
});

const linearSection = z.object({
  api_url: z.url().nullable().default(null).describe("Linear's GraphQL endpoint. Null: Linear's own."),
  team: textOrNull.describe(
    "The key of the team that new tickets go to. Null: this repository's team in `teams`, or the only team, or else wtx asks.",
  ),
  mark_started: z.boolean().default(true).describe('Whether `start` moves a ticket to its started state.'),
  timeout: timeLimit.default('5s').describe('The time limit of each request to Linear.'),
});

const route = z.object({
  label: textValue.describe('The name of this choice, in the question and for `--route`.'),
  target_dir: textValue.describe('The repository.'),
});

const teamsSection = z
  .array(
    z.object({
      prefix: z.array(textValue).min(1).describe('Team keys, such as ENG.'),
      directory: textValue.optional().describe("The path of those teams' repository."),
      routing_options: z.array(route).optional().describe('Several repositories, for `start` to ask about.'),
    }),
  )
  .default([])
  .describe('The repository that `start` goes to for each ticket prefix.');

const SAFE_FOR_A_TOKEN = /^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(\/|$))/i;

const forge = z.object({
  type: z.enum(['github', 'gitlab', 'gitea', 'forgejo']).describe('Which forge runs on this host.'),
  api_url: z
    .url()
    .regex(SAFE_FOR_A_TOKEN, 'expected an https URL, since a token is sent there')
    .optional()
    .describe(
      'The root of its REST API. By default `https://<host>/api/v3` (GitHub), `/api/v4` (GitLab) or `/api/v1` (Gitea, Forgejo).',
    ),
});

export const forgesSection = z
  .record(textValue, forge)
  .default({})
  .describe('Self-hosted forges, by the host in the remote URL. Tokens are sent to these hosts.');

const webhookUrl = z
  .url({ protocol: /^https?$/ })
  .meta({ secret: true })
  .nullable()
  .default(null);

const slackSection = z.object({
  webhook_url: webhookUrl.describe('An incoming webhook that `finish` tells of each merge.'),
});

const NOTIFY_EVENTS = ['permission', 'question', 'plan', 'done', 'limit', 'error'] as const;

export type NotifyEvent = (typeof NOTIFY_EVENTS)[number];

const notifySection = z.object({
  terminal: z
    .boolean()
    .default(true)
    .describe('When an agent needs you, ring the bell and send the notification escape.'),
  desktop: z
    .boolean()
    .default(false)
    .describe('Also show a desktop notification, with `notify-send` or `osascript`.'),
  slack: webhookUrl.describe('Also post to this incoming webhook.'),
  command: textOrNull.describe('Also run this shell command, with JSON on stdin.'),
  on: z
    .array(z.enum(NOTIFY_EVENTS))
    .default([...NOTIFY_EVENTS])
    .describe('The reasons for which an agent notifies you.'),
});

const states = z.object({
  plan: textValue
    .nullable()
    .default('Plan')
    .describe('The state in which a ticket gets a plan. Null: no state does that.'),
  build: textValue
    .nullable()
    .default('Build')
    .describe('The state in which a ticket is built. Null: no state does that.'),
});

const dispatchSection = z.object({
  states: states.prefault({}),
  teams: textList.describe('The keys of the teams to serve. Empty: every team.'),
  people: textList.describe(
    'Whose moves, replies, delegations and review comments start jobs, by email address, Linear ID or name on the forge. Empty: everyone in the workspace.',
  ),
  parallel: z.int().positive().default(2).describe('How many jobs one server or worker runs at once.'),
  timeout: timeLimit.default('2h').describe('The time limit of each attempt at a job.'),
  max_cost: z.number().positive().default(20).describe('What agents may cost on one ticket, in US dollars.'),
  draft_before_test: z
    .boolean()
    .default(false)
    .describe("Whether a build that awaits a person's test pushes a draft for others to try."),
  draft_attempts: z
    .int()
    .nonnegative()
    .default(2)
    .describe(
      'How many times an agent may try to fix a pull request before wtx asks a person. With 0, pull requests are not watched.',
    ),
  draft_interval: timeLimit.default('2m').describe('How often open pull requests are looked at.'),
  poll_interval: timeLimit
    .default('30s')
    .describe('How often `--poll` checks the board, and workers check the tickets of their jobs.'),
  stop_when_moved_out: z
    .boolean()
    .default(false)
    .describe('Whether moving a ticket out of its state stops its job, as closing it does.'),
  keep: durationValue.default('14d').describe('How long a finished job and its log are kept.'),
  queue: textOrNull.describe('A Redis URL, as for `--queue`. Null: a queue in local files.'),
  lease: timeLimit.default('30s').describe("On Redis, how long until a silent worker's job goes to another."),
});

const REBUILDABLE = [
  'node_modules',
  'target',
  '.venv',
  'venv',
  '__pycache__',
  '.pytest_cache',
  '.mypy_cache',
  '.ruff_cache',
  '.tox',
  '.gradle',
  '.next',
  '.nuxt',
  '.svelte-kit',
  '.turbo',
  '.parcel-cache',
];

const trashSection = z.object({
  keep: durationValue.default('14d').describe('How long `wt undo` can bring a removal back.'),
  rebuildable: z
    .array(textValue)
    .default(REBUILDABLE)
    .describe('Names of folders that the trash drops, provided that git ignores them.'),
});

/** These choose programs, where credentials go and what `undo` keeps, so a repository's files have no say in them. */
export const userOnlySections = {
  trash: trashSection.prefault({}),
  teams: teamsSection,
  forges: forgesSection,
  agent: agentSection.prefault({}),
  agents: agentsSection,
  linear: linearSection.prefault({}),
  slack: slackSection.prefault({}),
  notify: notifySection.prefault({}),
  dispatch: dispatchSection.prefault({}),
};
