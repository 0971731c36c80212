import { agentFor, agentName, isAgentThere, readPlan, requireAgent } from '../../core/agents/index.ts';
import { hintForGateReports, refuseUntrustedGates } from '../../core/gates/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  chooseReviewers,
  chooseReviewLevel,
  INTENT_REVIEWER,
  loadReviewers,
  readReviewOverrides,
  unreviewedSummary,
  whyNotSimplify,
  type Reviewer,
  type ReviewLevelChoice,
  type ReviewOverride,
  type ReviewSummary,
} from '../../core/review/index.ts';
import { scanBeforeCommit } from '../../core/secrets/index.ts';
import type { UnrelatedMove } from '../../core/unfinished/index.ts';
import type { MessageParts } from '../../core/versioning/index.ts';
import { isolateDependencies } from '../../core/worktrees/index.ts';
import { readDiff, type Diff, type FileDiff } from '../../git/diff.ts';
import { refuseDecryptedFiles } from '../../git/git-crypt.ts';
import { resolveHeadAndTree } from '../../git/refs.ts';
import { treeOfFiles, treeOfIndex, withScratchObjects } from '../../git/snapshots.ts';
import { SUBMODULE_MODE } from '../../git/trees.ts';
import type { Variables } from '../../system/child-environment.ts';
import { digest } from '../../system/digest.ts';
import { refused } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import type { CommitContext } from './context.ts';

/** The worktree at one moment. Later steps work on these trees, whatever happens to the files meanwhile. */
export interface PendingChange {
  parent: string;
  index: string;
  onDisk: string;
  /** From the parent's tree to what is staged or, if nothing is, to everything. */
  diff: Diff;
}

/** A new commit, and the agents that will look at it. Working this out runs none of them. */
export interface CommitPlan {
  readonly change: PendingChange;
  readonly triage: ReviewLevelChoice;
  readonly hasAgent: boolean;
  readonly reviewers: readonly Reviewer[];
  readonly overrides: readonly ReviewOverride[];
  readonly simplifies: boolean;
  /** Why the simplifiers do not run, although they are turned on. */
  readonly simplifiersSkipped: string | null;
  /** What the message writer is for. `relevance` runs it only if there is a ticket to compare the files with. */
  readonly writer: 'message' | 'relevance' | null;
  /** The change as it will be committed. The review step replaces it. */
  outcome: { diff: Diff; review: ReviewSummary; written?: MessageParts | null; aside: UnrelatedMove | null };
}

/** Throws if it holds a secret. That is checked here, because a dry run's objects are gone afterwards. */
export function readPendingChange(context: CommitContext): Promise<PendingChange> {
  const { project, options } = context;
  const { path } = context.worktree;
  const snapshot = async (objects: Variables): Promise<PendingChange> => {
    const [head, index, onDisk] = await Promise.all([
      resolveHeadAndTree(path),
      treeOfIndex(path, objects),
      treeOfFiles(path, objects),
    ]);
    const diff = await readDiff(path, head.tree, index === head.tree ? onDisk : index, objects);
    const change = { parent: head.commit, index, onDisk, diff };
    if (isNewWork(context, change))
      await scanBeforeCommit(project, { cwd: path, objects }, diff.files, options);
    return change;
  };
  return project.dryRun ? withScratchObjects(project.repo, snapshot) : snapshot({});
}

/** Stays the same for as long as the same work is uncommitted, even across a rebase. */
export function fingerprintOfChange({ diff }: PendingChange): string {
  return digest(...diff.files.flatMap(({ path, mode, object }) => [path, mode, object]));
}

/** Makes every refusal that can be made before the first step. Null if there is nothing new to commit. */
export async function planCommit(context: CommitContext, change: PendingChange): Promise<CommitPlan | null> {
  const { project, options, worktree } = context;
  const { files } = change.diff;
  if (!project.dryRun) await refuseDecryptedFiles(project.repo, worktree.path, change.diff);
  await isolateDependencies(project, worktree);
  if (!isNewWork(context, change)) {
    if (files.length > 0)
      project.ui.note('Resuming the last commit. The other changes here wait for the next wt commit.');
    return null;
  }

  const plan = await planReview(context, change);
  await refuseUntrustedGates(project);
  const added = files.filter(({ status }) => status === 'added').map(({ path }) => path);
  if (added.length > 0 && !options.chain) project.ui.note(`New to git: ${joinTruncated(added)}`);
  const ignoreHint = await hintForGateReports(project.repo, added);
  if (ignoreHint !== null) project.ui.warn('The change may include what a gate wrote.', ignoreHint);
  warnOfInnerRepositories(project, files);
  context.assumesCommit = project.dryRun;
  return plan;
}

/** A run that failed after its commit is only resumed: what it left uncommitted was left on purpose. */
function isNewWork({ journal }: CommitContext, change: PendingChange): boolean {
  const { made, leftovers } = journal.entries;
  if (change.diff.files.length === 0) return false;
  return made.length === 0 || (leftovers !== null && leftovers !== fingerprintOfChange(change));
}

async function planReview(context: CommitContext, change: PendingChange): Promise<CommitPlan> {
  const { project, options, worktree } = context;
  const { diff } = change;
  const rules = project.settings.workflow.review;
  const chosen = chooseReviewLevel(diff.files, rules, options.review);
  const use = { role: 'reviewer', worktree } as const;
  const agent = await agentFor(project, use);
  const isReviewed = chosen.level !== 'NONE';
  const hasAgent = await (isReviewed ? isAgentThere(project, use) : agent.isInstalled());
  const missing = `${agentName(project, use)} is not installed`;
  if (isReviewed && !hasAgent && rules.required) {
    const hint = agent.installHint;
    throw refused('review_required', `workflow.review.required is on, but ${missing}.`, { hint });
  }
  const triage = isReviewed && !hasAgent ? { ...chosen, reason: `${missing}; ${chosen.reason}` } : chosen;

  const [all, overrides, plan] = isReviewed
    ? await Promise.all([loadReviewers(project), readReviewOverrides(project), readPlan(worktree.path)])
    : [[], [], null];
  const hasIntent = worktree.ticket !== null || plan !== null;
  const able = all.filter(({ name }) => hasIntent || name !== INTENT_REVIEWER);
  const reviewers = chosen.level === 'NONE' ? [] : chooseReviewers(able, chosen.level, diff.files);
  const maySimplify =
    isReviewed &&
    hasAgent &&
    rules.simplify &&
    options.simplify !== false &&
    !context.fixing.withoutSimplifiers;
  const simplifiersSkipped = maySimplify ? whyNotSimplify(diff.files) : null;
  const simplifies = maySimplify && simplifiersSkipped === null;
  const mayHaveUnrelated = reviewers.length > 0 && worktree.ticket !== null && diff.files.length > 1;
  const writer = options.message === undefined ? 'message' : mayHaveUnrelated ? 'relevance' : null;
  // Found now, a missing agent costs no gate and no review.
  const helpers = [simplifies && 'simplifier', hasAgent && writer !== null && 'writer'] as const;
  for (const role of helpers)
    if (role && agentName(project, { role, worktree }) !== agentName(project, use))
      await requireAgent(project, { role, worktree });
  const outcome = { diff, review: unreviewedSummary(triage), aside: null };
  return { change, triage, hasAgent, reviewers, overrides, simplifies, simplifiersSkipped, writer, outcome };
}

/** `git add` warns of this, but its output is not shown. A new submodule comes with a change to `.gitmodules`. */
function warnOfInnerRepositories({ ui }: Project, files: readonly FileDiff[]): void {
  const inner = files.filter(({ status, mode }) => status === 'added' && mode === SUBMODULE_MODE);
  if (inner.length === 0 || files.some(({ path }) => path === '.gitmodules')) return;
  ui.warn(
    `A git repository inside this one is committed as a link, without its files: ${joinTruncated(inner.map(({ path }) => path))}`,
    'Ignore it, make it a submodule, or delete its .git folder.',
  );
}
