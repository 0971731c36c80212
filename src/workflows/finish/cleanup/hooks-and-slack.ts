import { mainCheckoutPath } from '../../../git/main-checkout.ts';
import { failed, isInterruption, messageOf } from '../../../system/errors.ts';
import { httpRequest } from '../../../system/http.ts';
import { runHooks } from '../../../core/worktrees/hooks.ts';
import { saveFinishJournal } from '../finish-context.ts';
import {
  taskDone,
  taskSkipped,
  withCleanupResult,
  type CleanupTaskOutcome,
  type CleanupTaskFactory,
} from './cleanup-task.ts';

const NEVER_SENT = /was refused|could not be resolved/;
const MAYBE_SENT = taskSkipped('the message may have arrived, so it is not sent again');

export const postFinishHooksTask: CleanupTaskFactory = ({ project, job: { branch, ticket, port } }) => ({
  resource: 'post_finish',
  title: 'Run the post_finish hooks',
  applies: project.settings.hooks.post_finish.length > 0,
  async run() {
    const result = await runHooks(project, 'post_finish', {
      path: await mainCheckoutPath(project.repo),
      branch,
      ticket,
      port,
    });
    if (result === 'failed') throw failed('hook_failed', 'A post_finish hook failed.');
    return result === 'done' ? taskDone('ran the hooks') : taskSkipped('the hooks are not trusted');
  },
});

/** Slack cannot be asked what it has got. So the message counts as sent from the moment before, unless it surely failed. */
export const notifySlackTask: CleanupTaskFactory = (session, { title, version }) => {
  const { project, job } = session;
  const url = project.settings.slack.webhook_url;
  return {
    resource: 'slack',
    title: 'Tell Slack',
    applies: url !== null,
    async run() {
      await saveFinishJournal(session, {
        cleanup: withCleanupResult(session, { resource: 'slack', ...MAYBE_SENT }),
      });
      const news = `${project.repo.name}: merged into ${job.target}${version === null ? '' : ` as ${version}`}: ${title}`;
      return postToSlack(url ?? '', [news, ...(job.request ? [job.request.url] : [])].join('\n'));
    },
  };
};

async function postToSlack(url: string, text: string): Promise<CleanupTaskOutcome> {
  // Slack reads `<!channel>` and `<@user>` as mentions.
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const body = JSON.stringify({ text: escaped });
  const reply = await httpRequest(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  }).catch((error: unknown) => {
    if (isInterruption(error) || NEVER_SENT.test(messageOf(error))) throw error;
    return null;
  });
  if (reply === null) return MAYBE_SENT;
  if (reply.status >= 300) throw failed('slack_failed', `Slack answered with HTTP ${reply.status}.`);
  return taskDone('posted');
}
