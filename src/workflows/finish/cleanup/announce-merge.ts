import type { RecordedMerge } from '../../../core/branches/index.ts';
import { runHooks } from '../../../core/worktrees/index.ts';
import { mainCheckoutPath } from '../../../git/main-checkout.ts';
import { failed, hasCode, isInterruption, messageOf } from '../../../system/errors.ts';
import { reportEffect } from '../../../system/outside-effects.ts';
import { postToSlack } from '../../../system/slack.ts';
import { formatDuration, formatSpending } from '../../../system/text.ts';
import { updatePullRequestDescription } from '../../open-pull-request/open-pull-request.ts';
import { saveTaskResult, taskDone, taskSkipped, type CleanupTask, type TaskOutcome } from './run-cleanup.ts';

const NEVER_SENT = /was refused|could not be resolved/;
const MAYBE_SENT = taskSkipped('the message may have arrived, so it is not sent again');

export const addSummaryTask: CleanupTask = ({ forge, journal: { request, target } }, merged) => ({
  resource: 'summary',
  title: "Add the summary to the pull request's description",
  applies: request !== null,
  async run() {
    if (forge === null || request === null) return taskSkipped();
    const { time, cost } = describeTimeAndCost(merged);
    const facts = Object.entries({ Version: merged.version, Time: time, "Agents' cost": cost });
    const lines = facts.flatMap(([label, value]) => (value === null ? [] : [`- ${label}: ${value}`]));
    const heading = `**Merged** into \`${target}\`${merged.commit === null ? '' : ` as ${merged.commit}`}`;
    const summary = `${heading}\n\n${lines.join('\n')}`;
    await updatePullRequestDescription(forge, request.number, { summary });
    return taskDone("added to the pull request's description");
  },
});

export const postFinishHooksTask: CleanupTask = ({ project, journal: { branch, ticket, port } }) => ({
  resource: 'post_finish',
  title: 'Run the post_finish hooks',
  applies: project.settings.hooks.post_finish.length > 0,
  async run() {
    const path = await mainCheckoutPath(project.repo);
    const result = await runHooks(project, 'post_finish', { path, branch, ticket, port });
    if (result === 'done') await reportEffect('Ran the post_finish hooks');
    if (result === 'failed') throw failed('hook_failed', 'A post_finish hook failed.');
    return result === 'done' ? taskDone('ran the hooks') : taskSkipped('the hooks are not trusted');
  },
});

export const notifySlackTask: CleanupTask = (context, { title, version }) => ({
  resource: 'slack',
  title: 'Tell Slack',
  applies: context.project.settings.slack.webhook_url !== null,
  async run() {
    const { repo, settings } = context.project;
    const { target, request } = context.journal;
    // Slack cannot be asked what it has got, so the message counts as sent from now on, unless it surely fails.
    await saveTaskResult(context, { resource: 'slack', ...MAYBE_SENT });
    const news = `${repo.name}: merged into ${target}${version === null ? '' : ` as ${version}`}: ${title}`;
    return announceInSlack(settings.slack.webhook_url ?? '', request ? `${news}\n${request.url}` : news);
  },
});

/** `time` is null for a branch that wtx did not follow through its stages, and `cost` if no agent worked on it. */
export function describeTimeAndCost(
  spent: Pick<RecordedMerge, 'stages' | 'costUsd' | 'tokens'>,
): Record<'time' | 'cost', string | null> {
  const total = formatDuration(spent.stages.reduce((sum, { ms }) => sum + ms, 0));
  const parts = spent.stages.map(({ stage, ms }) => `${stage.replaceAll('_', ' ')} ${formatDuration(ms)}`);
  const time = parts.length === 0 ? null : `${total} (${parts.join(', ')})`;
  return { time, cost: formatSpending(spent) || null };
}

async function announceInSlack(url: string, text: string): Promise<TaskOutcome> {
  const hasArrived = await postToSlack(url, text).then(
    () => true,
    (error: unknown) => {
      if (isInterruption(error) || hasCode(error, 'slack_failed') || NEVER_SENT.test(messageOf(error)))
        throw error;
      return false;
    },
  );
  await reportEffect(`${hasArrived ? 'Announced' : 'May have announced'} the merge in Slack`);
  return hasArrived ? taskDone('posted') : MAYBE_SENT;
}
