import { appendFileSync, closeSync, openSync } from 'node:fs';
import { failed, onFile } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { printable, shellWord, singleLine } from '../../../system/text.ts';
import type { Agent, AgentSession, HeadlessRunOptions } from '../../contracts/index.ts';
import { durationMs } from '../../settings/index.ts';
import type { Project } from '../../project/index.ts';
import {
  currentGatesState,
  readAgentGates,
  readAgentReport,
  shortenMiddle,
  type WorktreeFacts,
} from '../../worktrees/index.ts';
import { findAllowedChecks } from '../allowed-checks.ts';
import { agentFolder, agentLogFile, amendLaunchRecord } from './launch-record.ts';
import { SilentAgentError } from './restart-if-silent.ts';
import { addAgentCost } from '../task.ts';
import {
  describeUsageLimit,
  forgetEndedLimit,
  recordUsageLimit,
  usageLimitError,
} from '../limits/usage-limit.ts';
import { recordUnhookedConversation } from '../status/follow-without-hooks.ts';
import { countAgentUsage } from '../status/usage.ts';
import { agentFor } from '../choice/resolve-agent.ts';
import { sandboxFor } from '../sandbox/sandbox.ts';

/** The settings in `agent.headless` are the defaults. */
export type HeadlessLimits = Partial<Pick<HeadlessRunOptions, 'timeLimit' | 'costLimitUsd'>>;

interface HeadlessRun {
  worktree: WorktreeFacts;
  launchId: string;
  session: AgentSession;
  limits: HeadlessLimits;
}

const PROGRESS_LENGTH = 60;
const LONGEST_KEPT_MESSAGE = 8000;
/** In characters, for one run. An agent that prints without end must not fill the disk. */
const MOST_LOGGED = 5_000_000;

export async function runHeadlessAgent(project: Project, run: HeadlessRun): Promise<void> {
  const { worktree, session, limits } = run;
  const { settings, ui } = project;
  const agent = await agentFor(project, { worktree });
  const { commands } = await findAllowedChecks(project, { path: worktree.path, foreign: session.foreign });
  const sandbox = await sandboxFor(project, { worktree }, session);
  const mayComment = settings.agent.headless.comment && !session.foreign;
  const { max_silence: maxSilence } = settings.agent.headless;
  const folder = agentFolder(project.repo, worktree);
  const logPath = agentLogFile(folder);
  const log = openSync(logPath, 'a', 0o600);
  const write = (line: string): void =>
    onFile(logPath, () =>
      appendFileSync(log, `${new Date().toISOString()} ${printable(hideSecrets(line))}\n`),
    );
  let logged = 0;
  try {
    write(session.resume === undefined ? 'Started.' : 'Resumed.');
    write(sandbox === undefined ? 'wtx gives it no sandbox.' : 'Its commands run in a sandbox.');
    const outcome = await ui.track(
      `Implement ${worktree.ticket ?? worktree.path}`,
      (progress) =>
        agent.runHeadless(session, {
          timeLimit: limits.timeLimit ?? settings.agent.headless.timeout,
          costLimitUsd: limits.costLimitUsd ?? settings.agent.headless.max_cost,
          commands,
          sandbox,
          ownTicket: (mayComment && worktree.ticket) || undefined,
          silence: {
            limitMs: durationMs(maxSilence),
            isBusy: () => currentGatesState(readAgentGates(folder)) === 'running',
          },
          onConversation: (conversation) => recordUnhookedConversation({ ...run, folder }, conversation),
          onEvent: (line) => {
            if (logged > MOST_LOGGED) return;
            logged += line.length;
            write(line);
            if (logged > MOST_LOGGED) write('The rest of what this run says and does is not logged.');
            progress(singleLine(hideSecrets(line)).slice(0, PROGRESS_LENGTH));
          },
        }),
      ({ failure }) => failure !== null,
    );
    const costUsd = await countCost(project, run, agent, outcome.costUsd);
    if (outcome.limit !== undefined) {
      const limit = await recordUsageLimit(agent, outcome.limit);
      write(`Paused. ${describeUsageLimit(limit)}`);
      throw usageLimitError(limit, costUsd);
    }
    if (outcome.wentSilent) {
      write(`Ended, because it did nothing for ${maxSilence}.`);
      throw new SilentAgentError(maxSilence, costUsd);
    }
    await forgetEndedLimit(agent);
    write(outcome.failure === null ? 'Ended.' : `Stopped because ${outcome.failure}.`);
    if (outcome.failure === null) {
      await keepLastMessage(project, run, outcome.lastMessage);
      return;
    }
    throw failed('agent_failed', `The agent stopped because ${outcome.failure}.`, {
      hint: `Its work is kept, and the same command resumes from there. See what it did: less ${shellWord(logPath)}`,
    });
  } finally {
    closeSync(log);
  }
}

/** The hook's copy will not do: hooks can be off, and that copy outlasts a run in which the agent said nothing. */
function keepLastMessage({ repo }: Project, { worktree, launchId }: HeadlessRun, said = ''): Promise<void> {
  const lastMessage = shortenMiddle(hideSecrets(said), LONGEST_KEPT_MESSAGE) || undefined;
  return amendLaunchRecord(agentFolder(repo, worktree), launchId, () => ({ lastMessage }));
}

/** A resumed conversation reports its running total, of which only the increase is new. A run that was cut short reports none. */
async function countCost(
  { repo }: Project,
  run: HeadlessRun,
  { observer }: Agent,
  costUsd: number,
): Promise<number> {
  const { worktree, launchId } = run;
  const folder = agentFolder(repo, worktree);
  if (!(await exists(folder))) return 0;
  const report = readAgentReport(folder);
  const conversation = report?.launchId === launchId ? report.conversation : null;
  const conversationId = conversation?.id ?? run.session.resume;
  const increase =
    conversationId === undefined
      ? costUsd
      : countAgentUsage(folder, { launchId, conversationId, isInteractive: false }, (marks) => {
          const reading = conversation && observer?.usage(conversation, marks);
          return { ...reading, totalUsd: costUsd || reading?.totalUsd };
        });
  if (worktree.branch !== null) await addAgentCost(repo, worktree.branch, increase);
  return increase;
}
