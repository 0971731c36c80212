/**
 * Which of a branch's commits are its own. `finish`, `update`, `list` and the conflict forecast all ask here.
 *
 *     M───────S   target: S is a squash of P
 *      ╲
 *       P         parent, perhaps deleted since
 *        ╲
 *         C       branch
 *
 * Git's merge base of C and S is M, so git takes P for the branch's work. The same happens after an amend or a rebase.
 * So the record holds the fork commit P. This module gathers the evidence of what has become of P, from records, reflogs
 * and finish journals, and `inheritance.ts` classifies it.
 */
import * as z from 'zod';
import { commitsMissingFrom } from '../../git/commit-graph.ts';
import { commitsOnlyIn } from '../../git/commits.ts';
import { targetWithSuperseded } from '../../git/merge-own-changes.ts';
import { readReflog } from '../../git/reflog.ts';
import { branchRef, listRefs, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { digest } from '../../system/digest.ts';
import type { LocalProject } from '../project/index.ts';
import { openCommitFacts, type FactCache } from '../storage/index.ts';
import { baseRefNames, permanentBranches } from './base-branch.ts';
import { listFinishJournals, readFinishJournal, type FinishJournal } from './finish-journal.ts';
import {
  classifyInheritedCommits,
  inheritanceSchema,
  newestInherited,
  NOTHING_INHERITED,
  type FinishedMerge,
  type Inheritance,
  type ParentEvidence,
} from './inheritance.ts';
import { readRecords, writeRecord, type WorktreeRecord } from './record.ts';

export interface BranchTip {
  branch: string | null;
  head: string;
}

export interface Lineage {
  /** `mergedOnForge` is the head at which a forge merged the parent's pull request. */
  inheritanceOf(branch: BranchTip, target: BranchTip, mergedOnForge?: string): Promise<Inheritance>;
  /** Whether the branch forked from a commit that the target still has, and so has inherited nothing from a parent. */
  isPlainFork(branch: BranchTip, target: BranchTip): Promise<boolean>;
  /** What to compare the branch with so that git sees only its own changes: the target's tip, or a stand-in for it. */
  baseFor(branch: BranchTip, target: BranchTip): Promise<string>;
  /** The same, but it also looks for the commits of other merged branches, which `baseFor` skips for speed. */
  exactBaseFor(branch: BranchTip, target: BranchTip): Promise<string>;
  /** Keeps the answers for later runs. */
  save(): Promise<void>;
}

/** Reflog messages for a commit that someone wrote on a branch. */
const COMMIT_WRITTEN = /^(commit|cherry-pick|revert|am)\b/;
/** Reflog messages for a commit that git made there. A rebase may also have only moved the branch to another's commit. */
const REBASED_OR_MERGED = /^(rebase|pull.*\(finish\)|(merge|pull).*: Merge made)/;

export async function openLineage(
  project: LocalProject,
  records: readonly WorktreeRecord[],
): Promise<Lineage> {
  const cwd = project.repo.commonDir;
  const facts = await openCommitFacts(project.repo, 'lineage', inheritanceSchema);
  const rebases = await openCommitFacts(project.repo, 'rebases', z.array(z.string()));
  let journals: Promise<FinishJournal[]> | undefined;
  const recordOf = ({ branch }: BranchTip): WorktreeRecord | undefined =>
    records.find((record) => branch !== null && record.branch === branch);

  const inheritanceOf: Lineage['inheritanceOf'] = async (tip, target, mergedOnForge) => {
    const all = await (journals ??= listFinishJournals(project.repo));
    const merges = finishedMerges(all, tip);
    const ownJournals = all.filter(({ key }) => key === tip.branch);
    const ownMergedHeads = finishedMerges(ownJournals, tip).map(({ head }) => head);
    const ownCommits = [...ownMergedHeads, ...(await ownCommitsOf(project.repo, tip.branch, rebases))];
    const parent = await evidenceOfParent(project, recordOf(tip), target);
    if (mergedOnForge !== undefined) {
      merges.push({ head: mergedOnForge, commit: null });
      // The head that the forge merged is the parent's last, unless the parent has been built on since.
      parent?.heads.unshift(mergedOnForge);
    }
    const evidence = { merges, ownCommits, parent, replaced: recordOf(tip)?.superseded };
    const key = [tip.head, target.head, digest(JSON.stringify(evidence))];
    const question = { ...evidence, cwd, head: tip.head, tip: target.head };
    return facts.get(key, () => classifyInheritedCommits(question));
  };

  /** When the target has moved, every branch on it asks about its fork, so one process answers them all. */
  const missingForks = new Map<string, Promise<Set<string>>>();
  const forksMissingFrom = ({ branch, head }: BranchTip): Promise<Set<string>> => {
    const key = `${head} ${branch ?? ''}`;
    const forks = records.filter(({ base }) => base === branch).map(forkCommitOf);
    const missing = missingForks.get(key) ?? commitsMissingFrom(cwd, head, forks.filter(Boolean));
    missingForks.set(key, missing);
    return missing;
  };

  /** Most branches fork from a commit that the target still has. Once that is cached, they cost no git process. */
  const isPlainFork = async (tip: BranchTip, target: BranchTip): Promise<boolean> => {
    if (tip.branch === null) return true;
    const journal = await readFinishJournal(project.repo, tip.branch).catch(() => null);
    if (journal !== null && finishedMerges([journal], tip).length > 0) return false;
    const record = recordOf(tip);
    if (record === undefined) return true;
    if (record.base !== target.branch || (record.formerParent ?? record.superseded) !== undefined)
      return false;
    const fork = forkCommitOf(record);
    if (fork === '' || fork === target.head) return true;
    const lacking = await facts.get([fork, target.head], async () => ({
      ...NOTHING_INHERITED,
      unmerged: (await forksMissingFrom(target)).has(fork) ? [fork] : [],
    }));
    return lacking.unmerged.length === 0;
  };

  const exactBaseFor: Lineage['exactBaseFor'] = async (tip, target) =>
    targetWithSuperseded(cwd, target.head, (await inheritanceOf(tip, target)).superseded);

  return {
    inheritanceOf,
    isPlainFork,
    exactBaseFor,
    baseFor: async (tip, target) =>
      (await isPlainFork(tip, target)) ? target.head : exactBaseFor(tip, target),
    save: async () => {
      if (!project.dryRun) await Promise.all([facts.save(), rebases.save()]);
    },
  };
}

/**
 * Call this before a branch is deleted: its reflog and its last commit tell which commits its children inherited. If it
 * was merged, they are stacked on `mergedInto` from now on. Returns the children's names.
 *
 *     P───Q     parent
 *          ╲
 *           C   child: it forked at P and was rebased onto Q, so its fork commit becomes Q
 */
export async function reparentChildBranches(
  repo: Repository,
  parent: { branch: string; head: string },
  mergedInto?: string,
): Promise<string[]> {
  const cwd = repo.commonDir;
  const children = (await readRecords(repo)).filter(
    ({ base, branch }) => base === parent.branch && branch !== base,
  );
  if (children.length === 0) return [];
  const history = await formerHeadsOf(repo, parent.branch);
  for (const record of children) {
    const head = record.branch === null ? null : await resolveCommit(cwd, branchRef(record.branch));
    const fork = forkCommitOf(record);
    const own = await ownCommitsOf(repo, record.branch);
    const evidence = { fork, heads: [parent.head], history };
    const [later] = head === null ? [] : await newestInherited(cwd, { head, tip: fork }, evidence, own);
    await writeRecord(repo, {
      ...record,
      forkCommit: later ?? record.forkCommit,
      formerParent: parent,
      ...(mergedInto !== undefined && { base: mergedInto, baseRemote: undefined }),
    });
  }
  return children.flatMap(({ branch }) => branch ?? []);
}

function forkCommitOf({ forkCommit, startCommit }: WorktreeRecord): string {
  return forkCommit ?? startCommit;
}

function finishedMerges(journals: readonly FinishJournal[], { branch }: BranchTip): FinishedMerge[] {
  return journals.flatMap(({ key, merged, attempt, mergedBefore }) => {
    // A run that was killed just after the merge has only its attempt.
    const merge = merged ?? (attempt?.commit ? attempt : null);
    return [
      ...(merge ? [{ head: merge.head, commit: merge.commit }] : []),
      ...(key === branch && mergedBefore ? [{ head: mergedBefore, commit: null }] : []),
    ];
  });
}

async function evidenceOfParent(
  project: LocalProject,
  record: WorktreeRecord | undefined,
  target: BranchTip,
): Promise<ParentEvidence | null> {
  if (record === undefined) return null;
  const { repo } = project;
  const { base } = record;
  const fork = forkCommitOf(record);
  const isTarget = base === target.branch;
  const former = record.formerParent ? [record.formerParent.head] : [];
  if ((await permanentBranches(project)).includes(base)) {
    // Work that starts from develop and ships to main is meant to take develop's commits along.
    return isTarget ? { fork, heads: former, history: former, isTarget, isBaseBranch: true } : null;
  }
  const names = baseRefNames(repo, base, [record]);
  const [refs, made] = await Promise.all([listRefs(repo.commonDir, ...names), formerHeadsOf(repo, base)]);
  const present = names.flatMap((name) => refs.find((ref) => ref.name === name)?.commit ?? []);
  // A former parent that was merged into the present one is only part of that one's history.
  const wasDeleted = record.formerParent?.branch === base;
  const [heads, history] = wasDeleted ? [[...former, ...present], made] : [present, [...former, ...made]];
  return { fork, heads, history, isTarget, isBaseBranch: false };
}

/** The heads that a branch has had through work of its own, and not by being moved to someone else's commit. */
async function formerHeadsOf(repo: Repository, branch: string): Promise<string[]> {
  const entries = await readReflog(repo.commonDir, branchRef(branch));
  return entries
    .filter(({ message }) => COMMIT_WRITTEN.test(message) || REBASED_OR_MERGED.test(message))
    .map(({ commit }) => commit);
}

/** Whether anyone has ever made a commit on the branch, as far back as its reflog goes. */
export async function hasWrittenCommits(repo: Repository, branch: string): Promise<boolean> {
  return (await readReflog(repo.commonDir, branchRef(branch))).some(({ message }) =>
    COMMIT_WRITTEN.test(message),
  );
}

/** The commits that were written on a branch, and the copies that its rebases made. Each rebase costs a process until it is `known`. */
async function ownCommitsOf(
  repo: Repository,
  branch: string | null,
  known?: FactCache<string[]>,
): Promise<string[]> {
  const entries = branch === null ? [] : await readReflog(repo.commonDir, branchRef(branch));
  const own: string[] = [];
  for (const [index, { commit, message }] of entries.entries()) {
    const onto = /\(finish\): \S+ onto ([0-9a-f]+)$/.exec(message)?.[1];
    const before = entries[index - 1]?.commit ?? commit;
    if (COMMIT_WRITTEN.test(message)) own.push(commit);
    else if (onto !== undefined) {
      const list = async (): Promise<string[]> =>
        (await commitsOnlyIn(repo.commonDir, commit, [onto, before])).map(({ id }) => id);
      own.push(...(await (known?.get([commit, onto, before], list) ?? list())));
    }
  }
  return own;
}
