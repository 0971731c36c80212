import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { repeatableFlag } from '../cli/flags.ts';
import { renderStatus, renderStatuses } from '../cli/render/status.ts';
import { textOrStdin } from '../cli/text-input.ts';
import { parseDuration } from '../core/settings/index.ts';
import { badUsage } from '../system/errors.ts';
import { start, type StartResult, type StartSeveralResult } from '../workflows/start/start.ts';

export type StartCommandResult = StartResult | StartSeveralResult;

export default class Start extends WtxCommand<typeof Start, StartCommandResult> {
  static override section = 'Ticket lifecycle' as const;
  static override summary = 'Take a ticket to an approved plan and a working agent';
  static override description =
    "Opens the ticket's worktree, has a plan written and approved, runs the agent on it, and checks the result. Run it again at any point to resume.";
  static override usage = 'start [TICKET...]';
  static override examples = [
    'wt start ENG-391',
    'wt start "add a greeting"',
    'wt start ENG-391 --agent codex',
    'wt start ENG-391 --plan-only',
    'wt start ENG-391 --reply "Use the short form"',
    'wt start ENG-391 ENG-392 --tmux',
    'wt start ENG-391 ENG-392 --chain --headless --yes',
  ];
  static override strict = false;
  static override args = {
    ticket: Args.string({
      description: 'A ticket ID or URL, or what to do. With none, pick a ticket',
    }),
  };
  static override flags = {
    agent: Flags.string({ summary: 'The agent to use, which the worktree remembers.', helpValue: '<name>' }),
    'plan-only': Flags.boolean({
      summary: 'Stop once the plan is posted.',
      exclusive: ['no-plan', 'no-launch', 'chain'],
    }),
    'no-plan': Flags.boolean({ summary: 'Implement without a plan.' }),
    revise: Flags.string({
      summary: 'Have the planner change the plan that awaits approval.',
      helpValue: '<feedback>',
      exclusive: ['no-plan', 'no-launch', 'chain'],
    }),
    reply: Flags.string({
      summary: "Answer the agent's question, or tell it what to change. - reads stdin.",
      helpValue: '<text>',
      exclusive: ['revise', 'no-launch', 'chain'],
    }),
    'reply-key': repeatableFlag({
      summary: 'Names a comment that the reply quotes, so that a resumed job passes it on only once.',
      hidden: true,
      dependsOn: ['reply'],
    }),
    'no-launch': Flags.boolean({
      summary: 'Open the worktree and run no agent, not even the planner.',
      exclusive: ['tmux', 'headless', 'chain'],
    }),
    tmux: Flags.boolean({
      summary: 'Run the agent in a tmux window of its own.',
      exclusive: ['headless', 'chain'],
    }),
    'no-tmux': Flags.boolean({
      summary: 'Run the agent in this terminal, whatever agent.mode says.',
      exclusive: ['tmux'],
    }),
    headless: Flags.boolean({ summary: 'Run the agent unattended, with a log and limits.' }),
    timeout: Flags.string({ summary: "A headless run's time limit, such as 30m.", helpValue: '<duration>' }),
    'max-cost': Flags.string({ summary: "A headless run's cost limit, in US dollars.", helpValue: '<usd>' }),
    chain: Flags.boolean({ summary: 'Implement and commit the tickets one after another.' }),
    stack: Flags.boolean({
      summary: "With --chain, start each branch from the previous ticket's.",
      dependsOn: ['chain'],
    }),
    join: Flags.boolean({
      summary: 'If someone has pushed a branch for the ticket, work on that.',
      exclusive: ['apart'],
    }),
    apart: Flags.boolean({ summary: 'Start a branch of your own, whoever else is working on the ticket.' }),
    route: Flags.string({ summary: "Choose among the team's repositories.", helpValue: '<label>' }),
    team: Flags.string({ summary: 'The team that a new ticket goes to.', helpValue: '<key>' }),
    branch: Flags.string({
      summary: "The name of the ticket's branch, new or existing.",
      helpValue: '<name>',
      exclusive: ['join', 'apart'],
    }),
    base: Flags.string({ summary: 'What a new branch starts from.', helpValue: '<branch>' }),
    'with-changes': Flags.boolean({ summary: "Move your uncommitted work into the ticket's new worktree." }),
  };
  static override completes = { agent: 'agents', base: 'branches', branch: 'branches' } as const;

  protected async perform(): Promise<StartCommandResult> {
    const { flags } = this;
    const { revise, reply, chain, stack, route, team, branch, base } = flags;
    return start(this.context, this.words, {
      agent: flags.agent,
      revise,
      reply: reply === undefined ? undefined : { text: await textOrStdin(reply), keys: flags['reply-key'] },
      chain,
      stack,
      othersWork: flags.join ? 'join' : flags.apart ? 'apart' : undefined,
      route,
      team,
      branch,
      base,
      ...limitsFrom(flags.timeout, flags['max-cost']),
      withChanges: flags['with-changes'],
      noTmux: flags['no-tmux'],
      launch: !flags['no-launch'],
      plan: flags['plan-only'] ? 'only' : flags['no-plan'] ? 'skip' : undefined,
      mode: flags.tmux ? 'tmux' : flags.headless ? 'headless' : undefined,
      stdout: flags.json || !process.stdout.isTTY ? 'stderr' : 'stdout',
    });
  }

  protected override render(result: StartCommandResult): string {
    return 'tickets' in result ? renderStatuses(result.tickets) : renderStatus(result);
  }
}

function limitsFrom(timeLimit?: string, cost?: string): { timeLimit?: string; costLimitUsd?: number } {
  if (timeLimit !== undefined && !parseDuration(timeLimit))
    throw badUsage('bad_usage', `--timeout takes a duration such as 30m, not "${timeLimit}".`);
  const costLimitUsd = cost === undefined ? undefined : Number(cost);
  if (costLimitUsd !== undefined && !(Number.isFinite(costLimitUsd) && costLimitUsd > 0))
    throw badUsage('bad_usage', `--max-cost takes an amount such as 2.50, not "${cost ?? ''}".`);
  return { timeLimit, costLimitUsd };
}
