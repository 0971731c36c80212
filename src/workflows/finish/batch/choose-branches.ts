// Which branches a batch is of.
import { isAgentAtWork, readWorktreeAgent } from '../../../core/agents/index.ts';
import {
  permanentBranches,
  readFinishJournal,
  readRecords,
  recordFor,
  type WorktreeRecord,
} from '../../../core/branches/index.ts';
import { isRepositoryLockHeld } from '../../../core/operations/index.ts';
import type { Project } from '../../../core/project/index.ts';
import { findCutShortBatch } from '../../../core/unfinished/index.ts';
import { isAskingReason } from '../../../core/worktrees/index.ts';
import { listChanges } from '../../../git/status.ts';
import { hasUnfinishedWrite } from '../../../git/unfinished-write.ts';
import { listWorktrees, type Worktree } from '../../../git/worktrees.ts';
import { unlessDamaged } from '../../../system/damaged-files.ts';
import { badUsage } from '../../../system/errors.ts';
import { plural } from '../../../system/text.ts';
import { findFinishSubject, type FinishSubject } from '../find-subject.ts';
import type { BatchOptions } from './batch-context.ts';
import { heldBranch, type HeldBranch } from './held.ts';

export interface BatchChoice {
  subjects: FinishSubject[];
  /** Nobody named them, so one that is not ready is only skipped. */
  isAll: boolean;
  notReady: HeldBranch[];
  /** The operation that this run resumes, so that one `wt undo --last` reverts both. */
  continues: string | undefined;
}

type BranchWorktree = Worktree & { branch: string };

export async function chooseBranches(given: Project, options: BatchOptions): Promise<BatchChoice> {
  const { targets, all = false, rehearse = false } = options;
  if (all && targets.length > 0) throw badUsage('bad_usage', 'Give either targets or --all, not both.');
  // Finding a branch repairs the records of one that was renamed, and a rehearsal writes nothing.
  const project = rehearse ? { ...given, dryRun: true } : given;
  const cutShort = rehearse ? null : await findCutShortBatch(project.repo);
  if (targets.length > 0) {
    const subjects = await findNamed(project, targets);
    const isResumed = subjects.some(({ key }) => cutShort?.targets.includes(key));
    return { subjects, isAll: false, notReady: [], continues: isResumed ? cutShort?.id : undefined };
  }

  const [worktrees, records] = await Promise.all([listWork(project), readRecords(project.repo)]);
  const here = worktrees.find(({ path }) => path === project.repo.currentPath);
  if (!all && here)
    return {
      subjects: await findNamed(project, [here.branch]),
      isAll: false,
      notReady: [],
      continues: undefined,
    };

  const begun = await findMerged(project, cutShort?.targets ?? []);
  const others = oldestFirst(worktrees, records).filter(({ branch }) => !begun.includes(branch));
  const notReady = await Promise.all(
    others.map((worktree) => whyNotReady(project, worktree, recordFor(records, worktree), rehearse)),
  );
  const ready = others.filter((_, index) => notReady[index] === null).map(({ branch }) => branch);
  const subjects = await findNamed(project, [...begun, ...ready]);
  return {
    subjects,
    isAll: true,
    notReady: notReady.filter((each) => each !== null),
    continues: cutShort?.id,
  };
}

async function findNamed(project: Project, names: readonly string[]): Promise<FinishSubject[]> {
  const subjects: FinishSubject[] = [];
  for (const name of names) {
    const subject = await findFinishSubject(project, name);
    const earlier = names[subjects.findIndex(({ key }) => key === subject.key)];
    if (earlier !== undefined) {
      const how = earlier === name ? '' : `, as "${earlier}" and as "${name}"`;
      throw badUsage('duplicate_target', `${subject.branch} was given twice${how}. Nothing was merged.`, {
        hint: 'Name each branch once.',
      });
    }
    subjects.push(subject);
  }
  return subjects;
}

/** Those that a batch has merged may have no worktree any more, by which `--all` would find them. */
async function findMerged({ repo }: Project, branches: readonly string[]): Promise<string[]> {
  const journals = await Promise.all(
    branches.map((branch) => unlessDamaged(readFinishJournal(repo, branch))),
  );
  return journals.flatMap((journal) =>
    journal?.merged && journal.key === journal.branch ? [journal.key] : [],
  );
}

async function listWork(project: Project): Promise<BranchWorktree[]> {
  const [worktrees, permanent] = await Promise.all([listWorktrees(project.repo), permanentBranches(project)]);
  return worktrees.filter(
    (each): each is BranchWorktree =>
      each.branch !== null && each.head !== null && !permanent.includes(each.branch),
  );
}

/** A worktree that another tool made has no date, and comes last. */
function oldestFirst(
  worktrees: readonly BranchWorktree[],
  records: readonly WorktreeRecord[],
): BranchWorktree[] {
  const keyOf = (worktree: BranchWorktree): string =>
    `${recordFor(records, worktree)?.createdAt ?? 'unknown'} ${worktree.branch}`;
  return worktrees.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b), 'en', { numeric: true }));
}

/** What can be told before any lock is taken, so that `--all` keeps nobody from the branches that it passes over. */
async function whyNotReady(
  project: Project,
  worktree: BranchWorktree,
  record: WorktreeRecord | null,
  rehearse: boolean,
): Promise<HeldBranch | null> {
  const { branch, path, isMissing, operation, head } = worktree;
  if (record?.untrusted || record?.forkRequest !== undefined)
    return heldBranch(branch, 'foreign', "It is someone else's code.");
  if (isMissing) return heldBranch(branch, 'worktree_missing', `${path} is missing.`);
  // What an interrupted git has left is no one's work, and is reverted before the branch is judged.
  const isHalfWritten = await hasUnfinishedWrite(path);
  if (operation !== null && !isHalfWritten)
    return heldBranch(branch, 'operation_in_progress', `A git ${operation} is under way.`);
  if (rehearse) return null;

  if (await hasAgentAtWork(project, worktree))
    return heldBranch(branch, 'agent_working', 'Its agent is working.');
  for (const kind of ['finishing', 'commit journal'] as const) {
    if (await isRepositoryLockHeld(project.repo, { kind, subject: branch }))
      return heldBranch(branch, 'busy', 'Another wtx is working on it.');
  }
  const { length } = isHalfWritten ? [] : await listChanges(path);
  if (length > 0)
    return heldBranch(branch, 'uncommitted_changes', `It has ${plural(length, 'uncommitted change')}.`);
  return head === record?.startCommit
    ? heldBranch(branch, 'nothing_to_finish', 'It has no commits yet.')
    : null;
}

/** One that waits for a permission or for a usage limit to reset is in the middle of its work too. */
async function hasAgentAtWork(project: Project, worktree: Worktree): Promise<boolean> {
  const agent = await unlessDamaged(readWorktreeAgent(project, worktree));
  if (agent === null) return false;
  const { state, reason } = agent.status;
  return isAgentAtWork(agent) || (state === 'waiting' && (isAskingReason(reason) || reason === 'limit'));
}
