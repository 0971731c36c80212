// What is known of the merge into the target, however it is made: whether it has happened, its message, and its record.
import { agentFolder, branchSpending, enterStage, readTask, type Task } from '../../core/agents/index.ts';
import { readBranchRecord, withIntegrationStatus, type RecordedMerge } from '../../core/branches/index.ts';
import type { PullRequest } from '../../core/contracts/index.ts';
import { pullRequestLabel } from '../../core/forge/index.ts';
import { isConventional, withTicketInSubject } from '../../core/versioning/index.ts';
import type { Commit } from '../../git/commits.ts';
import { readAuthorIdentity } from '../../git/identity.ts';
import { isAncestor, resolveCommit } from '../../git/refs.ts';
import { refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { titleForBranch } from '../open-pull-request/open-pull-request.ts';
import type { FinishContext } from './finish-context.ts';
import { ownCommitsWithoutBumps } from './own-changes.ts';

export type MergeFacts = Pick<RecordedMerge, 'head' | 'commit' | 'version'> & { title?: string };

/** The merge, if it has happened already: by an earlier run that was cut short, by the forge's queue or by hand. */
export async function findMerge(context: FinishContext, tip = context.tip): Promise<MergeFacts | null> {
  const { project, pullRequest, gitDir, head } = context;
  const { attempt, path, branch, target } = context.journal;
  if (pullRequest) return pullRequest.state === 'merged' ? mergeOfPullRequest(context, pullRequest) : null;
  const made = attempt?.commit && (await resolveCommit(gitDir, attempt.commit));
  if (made && (await isAncestor(gitDir, made, tip))) return attempt;

  const record = await readBranchRecord(project.repo, branch);
  const { workflow } = project.settings;
  const settings = { ...project.settings, workflow: { ...workflow, ship: { ...workflow.ship, target } } };
  const work = { path: path ?? '', branch, head };
  const [status] = await withIntegrationStatus({ ...project, settings }, [work], record ? [record] : []);
  if (status?.integration === 'fresh') throw nothingToMerge(context);
  return status?.integration === 'merged' ? { head, commit: null, version: null } : null;
}

export function mergeOfPullRequest({ journal: { attempt } }: FinishContext, merged: PullRequest): MergeFacts {
  const { head, title, mergeCommit } = merged;
  return { head, title, commit: mergeCommit, version: attempt?.head === head ? attempt.version : null };
}

export function nothingToMerge({ journal: { branch, target } }: FinishContext): WtxError {
  return refused('nothing_to_finish', `${branch} has no changes that ${target} lacks.`, {
    hint: `Commit some work, or remove it: wt destroy ${shellWord(branch)}`,
  });
}

/** The pull request's title if it is conventional, else one made from the commits. It names the ticket. */
export async function mergeTitle(context: FinishContext, commits?: readonly Commit[]): Promise<string> {
  const { project, journal, pullRequest } = context;
  const given = pullRequest?.title;
  if (given !== undefined && isConventional(given)) return withTicketInSubject(given, journal.ticket);
  const title = given ?? (await readTask(project.repo, journal.branch))?.title ?? null;
  return titleForBranch({ ...journal, title, commits: commits ?? (await ownCommitsWithoutBumps(context)) });
}

/** For a squash or a merge commit. A squash keeps what the commits said, and credits their other authors. */
export async function mergeCommitMessage(context: FinishContext): Promise<{ subject: string; body: string }> {
  const { journal, forge, pullRequest, mergeMethod } = context;
  const commits = await ownCommitsWithoutBumps(context);
  const title = await mergeTitle(context, commits);
  const label = forge && pullRequest && pullRequestLabel(forge.site, pullRequest.number);
  const subject = label ? `${title} (${label})` : title;
  if (mergeMethod !== 'squash') return { subject, body: `Merge ${journal.branch} into ${journal.target}.` };

  const [only] = commits.length === 1 && commits.every((each) => title.includes(each.subject)) ? commits : [];
  const story = only ? [only.body] : commits.map((each) => `* ${each.subject}\n\n${each.body}`.trim());
  const me = (await readAuthorIdentity(context.gitDir)).toLowerCase();
  const credits = commits
    .filter(({ author }) => !me.includes(`<${author.email.toLowerCase()}>`))
    .map(({ author }) => `Co-authored-by: ${author.name} <${author.email}>`);
  return { subject, body: [...story, [...new Set(credits)].join('\n')].join('\n\n').trim() };
}

export async function recordMerge(context: FinishContext, facts: MergeFacts): Promise<void> {
  const { repo, dryRun } = context.project;
  const { branch } = context.journal;
  const task = context.isFork
    ? null
    : await (dryRun ? readTask(repo, branch) : enterStage(repo, branch, 'finished'));
  const title = facts.title ?? (await mergeTitle(context));
  const spending = context.isFork
    ? { costUsd: 0 }
    : branchSpending(agentFolder(repo, { path: '', branch }), task);
  const merged = { ...facts, title, stages: timeInStages(task?.history ?? []), ...spending };
  const { awaiting } = context.journal;
  if (awaiting?.reason === 'auto_merge' && awaiting.head !== facts.head)
    context.warn(
      `Auto-merge was turned on for ${awaiting.head.slice(0, 7)}, but the forge merged ${facts.head.slice(0, 7)}, which finish did not check.`,
    );
  await logMerge(context, merged);
  await context.save({ merged, attempt: null, awaiting: undefined, bringingIn: null, undoable: null });
}

async function logMerge(context: FinishContext, merged: RecordedMerge): Promise<void> {
  const { operation, journal, gitDir, tip } = context;
  const { method, target, request } = journal;
  const summary = `Merged into ${target}${merged.version === null ? '' : ` as ${merged.version}`}: ${merged.title}`;
  if (method === 'local')
    return operation.record({
      summary: merged.commit === null ? `Cleaned up after a merge into ${target} by hand` : summary,
    });
  // For a merge that was only found on the remote, the tip is already past it and does not say where it began.
  const isNew =
    method === 'push' && merged.commit !== null && !(await isAncestor(gitDir, merged.commit, tip));
  const before = isNew ? tip : null;
  const where = { branch: target, before, after: merged.commit, url: request?.url ?? null };
  return operation.record({ summary, changes: [{ kind: 'remote_merge', ...where }] });
}

/** A stage that was entered several times counts once, with the sum. */
function timeInStages(history: Task['history']): RecordedMerge['stages'] {
  const totals = new Map<Task['history'][number]['stage'], number>();
  for (const [index, { stage, at }] of history.entries()) {
    const left = history[index + 1]?.at;
    if (left && stage !== 'finished')
      totals.set(stage, (totals.get(stage) ?? 0) + Date.parse(left) - Date.parse(at));
  }
  return [...totals].map(([stage, ms]) => ({ stage, ms }));
}
