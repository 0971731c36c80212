import { isInterruption, messageOf } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { singleLine } from '../../../system/text.ts';
import type { Project } from '../../project/index.ts';
import type { NotifyEvent } from '../../settings/index.ts';
import type { WorktreeFacts } from '../../worktrees/index.ts';
import { safeAgentText, statusOfLaunch, type AgentStatus } from '../status/agent-status.ts';
import { describeAgentReason } from '../status/describe-reason.ts';
import { agentFolder, amendLaunchRecord, readLaunchRecord } from '../launch/launch-record.ts';
import { notifiersFor, type AgentNotification } from './notifiers.ts';
import { isPersonLookingAt } from './terminal.ts';

export interface AgentNeed {
  event: NotifyEvent;
  /** A few words to follow the ticket's ID, such as `fails its gates`. By default, the agent's reason. */
  headline?: string;
  /** By default, the agent's last message. */
  message?: string;
  resumesAt?: string;
}

type NotifiedWorktree = Pick<WorktreeFacts, 'path' | 'branch' | 'ticket'>;

const LONGEST_MESSAGE = 1000;

/**
 * Tells the person that a worktree needs them, in each way that `notify` names, unless they are looking at its agent.
 * Call it once for each need. It never throws: a failure is kept for `wt status`, and returned.
 */
export async function notifyPerson(
  project: Project,
  worktree: NotifiedWorktree,
  need: AgentNeed,
): Promise<string | null> {
  const { notify } = project.settings;
  const notifiers = notifiersFor(notify);
  if (project.dryRun || !notify.on.includes(need.event) || notifiers.length === 0) return null;
  try {
    const folder = agentFolder(project.repo, worktree);
    const launch = await readLaunchRecord(folder);
    if (await isPersonLookingAt(launch)) return null;
    const notification = composeNotification(
      project,
      worktree,
      launch && statusOfLaunch(folder, launch),
      need,
    );
    const failures = await Promise.all(
      notifiers.map(({ name, send }) =>
        send(notification, launch).then(
          () => [],
          // A closed terminal ends a notifier too, which is no fault of its settings.
          (error: unknown) =>
            isInterruption(error) ? [] : [`notify.${name}: ${singleLine(hideSecrets(messageOf(error)))}`],
        ),
      ),
    );
    const notifyFailure = failures.flat().join(' ') || undefined;
    if (launch && notifyFailure !== launch.notifyFailure)
      await amendLaunchRecord(folder, launch.launchId, () => ({ notifyFailure }));
    return notifyFailure ?? null;
  } catch (error) {
    return messageOf(error);
  }
}

/** For a launch that has just ended. An agent that a person watched over has already told of a turn that ended badly. */
export async function notifyOfExit(project: Project, worktree: NotifiedWorktree): Promise<void> {
  const folder = agentFolder(project.repo, worktree);
  const launch = await readLaunchRecord(folder).catch(() => null);
  const event = launch && statusOfLaunch(folder, launch).reason;
  const isNews = launch?.mode === 'headless' || (event === 'error' && launch?.ending?.failure !== undefined);
  if (event !== null && event !== 'interrupted' && isNews && launch.endedBy === undefined)
    await notifyPerson(project, worktree, { event });
}

function composeNotification(
  { repo }: Project,
  { path, branch, ticket }: NotifiedWorktree,
  agent: AgentStatus | null,
  { event, headline, message = agent?.lastMessage ?? undefined, ...need }: AgentNeed,
): AgentNotification {
  const resumesAt = need.resumesAt ?? agent?.resumesAt ?? null;
  const words = headline ?? describeAgentReason({ reason: event, resumesAt, gates: agent?.gates });
  return {
    event,
    title: singleLine(`${ticket ?? branch ?? path} (${repo.name}): ${words}`),
    message:
      message === undefined ? null : safeAgentText(message, { reason: event, longest: LONGEST_MESSAGE }),
    repository: { name: repo.name, path: repo.mainPath },
    branch,
    ticket,
    path,
    agent: agent?.name ?? null,
    requestId: agent?.request?.id ?? null,
    resumesAt,
    window: agent?.window ?? null,
  };
}
