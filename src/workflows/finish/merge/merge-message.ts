import type { Commit } from '../../../git/commits.ts';
import { readAuthorIdentity } from '../../../git/identity.ts';
import { pullRequestLabel } from '../../../core/forge/detect.ts';
import { versionsBumpedBy } from '../../../core/versioning/bump.ts';
import { isConventional, withTicketInSubject } from '../../../core/versioning/commit-message.ts';
import { titleForBranch } from '../../open-pull-request/open-pull-request.ts';
import { readTask } from '../../../core/agents/task.ts';
import { listOwnCommits } from '../own-changes.ts';
import type { FinishContext } from '../finish-context.ts';

/** The request's title if it is conventional, else one made from the commits. It names the ticket. */
export async function mergeTitle(session: FinishContext, commits?: readonly Commit[]): Promise<string> {
  const { project, job, request } = session;
  if (request && isConventional(request.title)) return withTicketInSubject(request.title, job.ticket);
  const title = request?.title ?? (await readTask(project.repo, job.branch))?.title ?? null;
  return titleForBranch({ ...job, title, commits: commits ?? (await ownCommitsWithoutBumps(session)) });
}

/** For a squash or a merge commit. A squash keeps what the commits said, and credits their other authors. */
export async function mergeCommitMessage(
  session: FinishContext,
  method: string,
): Promise<{ subject: string; body: string }> {
  const { project, job, forge, request } = session;
  const commits = await ownCommitsWithoutBumps(session);
  const title = await mergeTitle(session, commits);
  const subject = forge && request ? `${title} (${pullRequestLabel(forge.site, request.number)})` : title;
  if (method !== 'squash') return { subject, body: `Merge ${job.branch} into ${job.target}.` };

  const [only] = commits.length === 1 && commits.every((each) => title.includes(each.subject)) ? commits : [];
  const story = only ? [only.body] : commits.map((each) => `* ${each.subject}\n\n${each.body}`.trim());
  const me = (await readAuthorIdentity(project.repo.commonDir)).toLowerCase();
  const credits = commits
    .filter(({ author }) => !me.includes(`<${author.email.toLowerCase()}>`))
    .map(({ author }) => `Co-authored-by: ${author.name} <${author.email}>`);
  return { subject, body: [...story, [...new Set(credits)].join('\n')].join('\n\n').trim() };
}

/** The branch's commits without wtx's version bumps. */
export async function ownCommitsWithoutBumps(session: FinishContext): Promise<Commit[]> {
  return (await listOwnCommits(session)).filter((commit) => versionsBumpedBy(commit).length === 0);
}
