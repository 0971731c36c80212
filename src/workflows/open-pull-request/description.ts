// The text of wtx's sections in a pull request's description, for a reader who has never used wtx.
import { readClosingMessage, readPlan } from '../../core/agents/index.ts';
import { readBranchRecord } from '../../core/branches/index.ts';
import type { PullRequest, Ticket } from '../../core/contracts/index.ts';
import {
  selfContainedMarkdown,
  withoutLocalPaths,
  type DescriptionSections,
} from '../../core/forge/index.ts';
import { haveGatesPassed } from '../../core/gates/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  acceptedFindingsOf,
  codeSpan,
  describeAcceptedFinding,
  isTestFile,
  readBranchReview,
  readLastReview,
  type BranchReview,
} from '../../core/review/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import { issueNumberOf } from '../../core/tickets/index.ts';
import { versionsBumpedBy } from '../../core/versioning/index.ts';
import { pathsChangedByCommits, type Commit } from '../../git/commits.ts';
import { branchRef, resolveCommit, treeOf } from '../../git/refs.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { joinTruncated, plural, singleLine } from '../../system/text.ts';
import { describeChanges, paragraphs, readAgentAccount } from './describe-changes.ts';

export interface DescribedBranch {
  branch: string;
  base: string;
  /** Its worktree, which holds the plan. */
  path: string | null;
  ticketId: string | null;
  /** Null also while it cannot be read. */
  ticket: Ticket | null;
  /** Its own, oldest first. */
  commits: readonly Commit[];
  /** False for a pull request that was made without wtx, such as a colleague's. wtx knows nothing of its testing. */
  isOwnWork: boolean;
}

/** Together these leave room for people's text in a description, which a forge may limit to 65,536 characters. */
const LONGEST = { changes: 12_000, testing: 4000, review: 12_000, plan: 24_000 };

/** What cannot be read now, such as the ticket while offline, is left out and so stays as it was. */
export async function describeBranch(
  project: Project,

  subject: DescribedBranch,
): Promise<DescriptionSections> {
  const { repo } = project;
  const { branch, path, ticket, isOwnWork } = subject;
  const head = (await resolveCommit(repo.commonDir, branchRef(branch))) ?? branchRef(branch);
  const commits = subject.commits.filter((commit) => versionsBumpedBy(commit).length === 0);
  const [plan, message, review, checks] = await Promise.all([
    path === null ? null : readPlan(path),
    readClosingMessage(repo, { path: path ?? '', branch }),
    readBranchReview(repo, branch, head),
    describeChecks(project, head, commits),
  ]);
  const account = readAgentAccount(message ?? '');
  // Masked here and not only on the way out, so that a section's fingerprint is of what the forge gets.
  const forReaders = async (text: string, longest = Infinity): Promise<string> => {
    const masked = await maskSecrets(hideSecrets(withoutLocalPaths(text, [path, repo.mainPath])));
    const whole = selfContainedMarkdown(masked.slice(0, longest));
    return masked.length > longest ? `${whole}\n\n(Cut short.)` : whole;
  };
  const changes = describeChanges(commits, account.changed, subject.ticketId);
  return {
    ...(ticket && { ticket: await forReaders(await describeTicket(project, ticket, subject.base)) }),
    ...(isOwnWork && changes !== '' && { changes: await forReaders(changes, LONGEST.changes) }),
    ...(isOwnWork && { testing: await forReaders(paragraphs([checks, account.toTry]), LONGEST.testing) }),
    ...(review && { review: await forReaders(describeBranchReview(review, commits), LONGEST.review) }),
    ...(plan && { plan: folded('Plan', await forReaders(plan.markdown, LONGEST.plan)) }),
  };
}

/** One of the forge's own issues gets the words that make a merge on the web close it too. */
async function describeTicket(
  project: Project,

  { id, title, url }: Ticket,
  base: string,
): Promise<string> {
  const issue = issueNumberOf(project, id);
  const continuesInBase = issue !== null && (await readBranchRecord(project.repo, base))?.ticket === id;
  // The title is left out: anyone may have written it, and a "fixes #7" in it would close that issue too.
  if (issue !== null) return `${continuesInBase ? 'Part of' : 'Closes'} #${issue}`;
  return `**Ticket:** ${url === null ? id : `[${id}](${url})`} ${singleLine(title)}`;
}

/** Says that a check passed only if it did on exactly these files. */
async function describeChecks(project: Project, head: string, commits: readonly Commit[]): Promise<string> {
  const { commonDir } = project.repo;
  const gates = project.settings.workflow.quality_gates.flat().map((gate) => `- ${codeSpan(gate)}`);
  const [havePassed, paths] = await Promise.all([
    gates.length > 0 && treeOf(commonDir, head).then((tree) => haveGatesPassed(project, tree)),
    pathsChangedByCommits(
      commonDir,
      commits.map(({ id }) => id),
    ),
  ]);
  const tests = paths.filter(isTestFile).map(codeSpan);
  const lead = havePassed
    ? `These checks passed on ${head.slice(0, 7)}:`
    : 'These checks are run before the merge:';
  return paragraphs([
    gates.length === 0 ? 'No checks are set up to run before a commit.' : `${lead}\n\n${gates.join('\n')}`,
    tests.length === 0 ? '' : `Tests were added or changed in ${joinTruncated(tests)}.`,
  ]);
}

function describeBranchReview({ reviewed, findings }: BranchReview, commits: readonly Commit[]): string {
  if (reviewed.length === 0) return '**Review:** No model has reviewed this change.';
  const count = commits.filter(({ id }) => reviewed.includes(id)).length;
  const some =
    count === 0 ? 'an earlier version of this change' : `${count} of the ${commits.length} commits`;
  const scope = `A model reviewed ${count === commits.length ? 'this change' : some}`;
  if (findings.length === 0) return `**Review:** ${scope}, and no important finding is open.`;
  const open = `${plural(findings.length, 'warning')} that ${findings.length === 1 ? 'is' : 'are'} still open`;
  return `## Review warnings\n\n${scope}. It was committed with ${open}:\n\n${findings.map(describeAcceptedFinding).join('\n')}`;
}

function folded(title: string, markdown: string): string {
  return `<details>\n<summary>${title}</summary>\n\n${markdown.trim()}\n\n</details>`;
}

/** The review's section is left alone once a person has edited or deleted it, and so can lack later findings. */
export async function warnOfUnlistedFindings(
  project: Project,
  { branch, body, url }: PullRequest,
  latestCommit: string | undefined,
): Promise<void> {
  const letters = (text: string): string => text.replace(/&lt;|[^\p{L}]/gu, '');
  const last = await readLastReview(project.repo, branch);
  const unlisted = (last && last.commit === latestCommit ? acceptedFindingsOf(last.review) : []).filter(
    ({ title }) => !letters(body).includes(letters(title)),
  );
  if (unlisted.length === 0) return;
  project.ui.warn(
    `The description does not list what the review found: ${joinTruncated(unlisted.map(({ title }) => singleLine(title)))}`,
    `wtx leaves a part alone once someone has edited or deleted it. Add them at ${url}`,
  );
}
