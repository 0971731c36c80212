import type { Commit } from '../../../git/commits.ts';
import { readAuthorIdentity } from '../../../git/identity.ts';
import { requestLabel } from '../../../core/forge/detect.ts';
import { versionsBumpedBy } from '../../../core/versioning/bump.ts';
import { isConventional, namingTicket } from '../../../core/versioning/commit-message.ts';
import { titleFor } from '../../open-pull-request/title.ts';
import { readTask } from '../../../core/agents/task.ts';
import { ownCommits } from '../own-changes.ts';
import type { Session } from '../finish-context.ts';

/** The request's title if it is conventional, else one made from the commits. It names the ticket. */
export async function titleOf(session: Session, commits?: readonly Commit[]): Promise<string> {
  const { project, job, request } = session;
  if (request && isConventional(request.title)) return namingTicket(request.title, job.ticket);
  const title = request?.title ?? (await readTask(project.repo, job.branch))?.title ?? null;
  return titleFor({ ...job, title, commits: commits ?? (await workCommits(session)) });
}

/** For a squash or a merge commit. A squash keeps what the commits said, and credits their other authors. */
export async function landingMessage(
  session: Session,
  method: string,
): Promise<{ subject: string; body: string }> {
  const { project, job, forge, request } = session;
  const commits = await workCommits(session);
  const title = await titleOf(session, commits);
  const subject = forge && request ? `${title} (${requestLabel(forge.site, request.number)})` : title;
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
export async function workCommits(session: Session): Promise<Commit[]> {
  return (await ownCommits(session)).filter((commit) => versionsBumpedBy(commit).length === 0);
}
