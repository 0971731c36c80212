import { branchRef, isValidBranchName, resolveCommit } from '../../git/refs.ts';
import { primaryRemote } from '../../git/remotes.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { shellWord } from '../../system/text.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { PullRequest } from '../../core/contracts/forge-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import type { Inheritance } from '../../core/branches/inheritance.ts';
import { revertInterruptedWrite } from '../../core/worktrees/interrupted-write.ts';
import { refuseUnlessOwnFolder } from '../../core/worktrees/broken-folder-errors.ts';
import { readBranchRecord, readRecord, ticketOf, type WorktreeRecord } from '../../core/branches/record.ts';
import { chooseTargetBranch } from '../open-pull-request/open-pull-request.ts';
import { shippingFor } from '../../core/forge/ship-method.ts';
import { newFinishJournal, readFinishJournal } from '../../core/branches/finish-journal.ts';
import type { FinishOptions } from './options.ts';
import { canResumeFinish, findCurrentPullRequest, wasMergeUndone } from './reused-branch-name.ts';
import { withFinishRunNote } from '../../core/unfinished/finish-run-note.ts';
import { showHeldWarnings, type FinishContext } from './finish-context.ts';
import { findFinishSubject, type FinishSubject } from './find-subject.ts';

const MAX_FIX_ATTEMPTS = 3;

/** Runs `work` as the only `finish` of its subject. A second one waits, and then finds the job done. */
export async function withFinishContext<T>(
  project: Project,
  options: FinishOptions,
  work: (session: FinishContext, worktree: Worktree | null) => Promise<T>,
): Promise<T> {
  const found = await findFinishSubject(project, options.subject);
  const run = async (): Promise<T> => {
    const subject = await afterInterruptedWrite(project, found);
    const session = await loadFinishContext(project, subject, { ...options });
    return work(session, subject.worktree).finally(() => showHeldWarnings(session));
  };
  const activity = `finishing ${found.branch}`;
  return project.dryRun
    ? run()
    : withLock(
        lockPath(project.repo, `finishing ${found.key}`),
        () => withFinishRunNote(project, { key: found.key, options }, run),
        { activity },
      );
}

/** What an interrupted git has left in the worktree must not pass for uncommitted work. */
async function afterInterruptedWrite(project: Project, subject: FinishSubject): Promise<FinishSubject> {
  const { worktree } = subject;
  if (worktree === null || worktree.isMissing || !(await revertInterruptedWrite(project, worktree.path)))
    return subject;
  return {
    ...subject,
    worktree: (await listWorktrees(project.repo)).find(({ path }) => path === worktree.path) ?? null,
  };
}

/** Works out where the job stands. It changes nothing and fetches nothing. */
async function loadFinishContext(
  project: Project,
  subject: FinishSubject,
  options: FinishOptions,
): Promise<FinishContext> {
  const { repo } = project;
  const { key, branch, worktree } = subject;
  if (worktree) refuseUnlessOwnFolder(repo, worktree);
  const isFork = key !== branch;
  const [stored, record, localTip] = await Promise.all([
    readFinishJournal(repo, key),
    worktree ? readRecord(repo, worktree) : isFork ? null : readBranchRecord(repo, branch),
    isFork ? null : resolveCommit(repo.commonDir, branchRef(branch)),
  ]);
  const isElsewhere =
    options.into !== undefined && options.into !== stored?.target && subject.request === null;
  const isUnmergedAgain =
    stored?.merged &&
    localTip !== null &&
    ((isElsewhere && stored.method !== 'pr') || (await wasMergeUndone(project, stored)));
  const saved = isUnmergedAgain ? { ...stored, merged: null, mergedBefore: null } : stored;
  const isResumed = saved !== null && (await canResumeFinish(project, saved, subject, localTip));
  const method = subject.request ? 'pr' : isResumed ? saved.method : shippingFor(project, record).method;
  const forge = method === 'pr' ? await project.services.forge(project) : null;
  const common = {
    project,
    options,
    forge,
    foreign: isFork || record?.untrusted === true,
    remote: method === 'local' ? null : (primaryRemote(repo.config)?.name ?? null),
    tip: '',
    inheritances: new Map<string, Promise<Inheritance>>(),
    version: null,
    fixesLeft: options.fix ? MAX_FIX_ATTEMPTS : 0,
    warnings: new Set<string>(),
    heldWarnings: [],
    steps: [],
  };
  const request = isResumed
    ? null
    : (subject.request ??
      (forge && (await findCurrentPullRequest(project, forge, { branch, localTip }, options))));
  if (saved?.merged && (isResumed || (request !== null && request.number === saved.request?.number)))
    return { ...common, job: saved, request: null, head: saved.merged.head };

  const head = localTip ?? request?.head;
  if (head === undefined) throw badUsage('no_such_branch', `There is no branch ${branch} with a commit.`);
  const target = await chooseTarget(project, { branch, record, request, forge }, options);
  // A merge into one branch says nothing of what another has.
  const last = saved && saved.target !== target ? { ...saved, merged: null, mergedBefore: null } : saved;
  const job = newFinishJournal(last, {
    key,
    branch,
    method,
    path: worktree?.path ?? null,
    port: record?.port ?? null,
    target,
    ticket: isFork ? (record?.ticket ?? null) : ticketOf(project, branch, record),
    request: request && { number: request.number, url: request.url, fromFork: request.fromFork },
  });
  return { ...common, job, request, head };
}

async function chooseTarget(
  project: Project,
  known: {
    branch: string;
    record: WorktreeRecord | null;
    request: PullRequest | null;
    forge: Forge | null;
  },
  { into }: FinishOptions,
): Promise<string> {
  const { branch, record, request, forge } = known;
  if (request?.state === 'merged') return request.base;
  const target =
    into ??
    request?.base ??
    (record?.temporary ? record.base : await chooseTargetBranch(project, branch, forge));
  if (!(await isValidBranchName(project.repo.commonDir, target)))
    throw badUsage('invalid_branch', `"${target}" is not a branch name.`, {
      hint: 'Name the target: wt finish --into <branch>',
    });
  if (target !== branch || request?.fromFork) return target;
  throw refused('on_base_branch', `${shellWord(branch)} is the branch that work is merged into.`, {
    hint: 'Name the branch to finish: wt list',
  });
}
