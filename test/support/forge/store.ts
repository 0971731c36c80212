import type { Folder } from '../sandbox.ts';
import { Bare, type Files, type MergeMethod } from './bare.ts';
import { obstacleOf } from './merge-rules.ts';
import { newIssueDetails } from './issue-activity.ts';
import {
  defaultRules,
  USER,
  type CheckSeed,
  type RequestSeed,
  type StoredIssue,
  type StoredRequest,
  type StoredReview,
  type StoredThread,
  type ThreadSeed,
} from './records.ts';

/** What a forge holds, in words that fit both. Tests seed and inspect it; the two APIs read and change it. */
export class ForgeStore {
  readonly bare: Bare;
  readonly rules = defaultRules();
  readonly issues: StoredIssue[] = [];
  /** Who can be asked to review. */
  readonly members = [USER, 'test-reviewer', 'test-maintainer', 'acme/web-team'];
  readonly labels = ['bug', 'needs review'];
  /** CI for a commit that `setChecks` has not named. It is asked again on every read. */
  ci: (commit: string) => CheckSeed[] = () => [];
  private readonly stored: StoredRequest[] = [];
  private readonly checksByCommit = new Map<string, CheckSeed[]>();
  private forkRepository: Bare | undefined;
  private lastId = 1000;

  constructor(
    readonly type: 'github' | 'gitlab',
    /** The bare repository. */
    readonly remote: Folder,
  ) {
    this.bare = new Bare(remote);
  }

  /** Oldest first, and up to date with every push. */
  get requests() {
    this.followBranches();
    return this.stored;
  }

  request(number: number) {
    return this.requests.find((each) => each.number === number) ?? fail(`no request ${number}`);
  }

  /** The one fork, made on first use. */
  get fork() {
    const folder = this.remote.at(`${this.remote.path}-fork`);
    if (!this.forkRepository) this.remote.git('clone', '--quiet', '--bare', '--template=', '.', folder.path);
    return (this.forkRepository ??= new Bare(folder));
  }

  /** Someone else pushes a commit. A new branch starts from `from`. Returns the SHA. */
  push(
    branch: string,
    files: Files,
    { fork = false, from = 'main', message = `chore: change ${branch}` } = {},
  ) {
    const bare = fork ? this.fork : this.bare;
    const tips = bare.tips();
    const commit = bare.commit(
      branch,
      tips.get(branch) ?? tips.get(from) ?? fail(`no branch ${from}`),
      files,
      message,
    );
    this.followBranches();
    return commit;
  }

  addRequest({ branch, files, fork = false, base = 'main', ...fields }: RequestSeed) {
    const isNew = !(fork ? this.fork : this.bare).tips().has(branch);
    if (files || isNew)
      this.push(branch, files ?? { [`${branch}.txt`]: `${branch}\n` }, { fork, from: base });
    const request: StoredRequest = {
      ...{
        title: `feat: ${branch}`,
        body: '',
        author: fork ? 'test-contributor' : USER,
        draft: false,
        milestone: null,
        maintainersCanPush: false,
      },
      ...{
        state: 'open',
        queued: false,
        mergeCommit: null,
        mergeMethod: null,
        bypassedRules: false,
        unsettledReads: 0,
      },
      ...{
        number: this.nextNumber(this.stored),
        base,
        baseTip: '',
        branch,
        head: '',
        fork: fork ? this.fork : null,
        forkGone: false,
      },
      ...{ threads: [], reviews: [], awaitedReviewers: [], labels: [], ...fields },
    };
    this.stored.push(request);
    this.followBranches();
    return request;
  }

  addThread(
    request: StoredRequest,
    { body, author = 'test-reviewer', path, line = 1, side = 'new', replies = [], ...flags }: ThreadSeed,
  ) {
    const thread: StoredThread = {
      ...{ id: this.nextId(), commit: request.head, place: path === undefined ? null : { path, line, side } },
      ...{
        resolvable: path !== undefined || this.type === 'gitlab',
        resolved: false,
        outdated: false,
        ...flags,
      },
      comments: [body, ...replies].map((text) => ({ id: this.nextId(), author, body: text })),
    };
    request.threads.push(thread);
    return thread;
  }

  addReview(
    request: StoredRequest,
    verdict: StoredReview['verdict'],
    { author = 'test-reviewer', body = '' } = {},
  ) {
    const review = { id: this.nextId(), verdict, author, body, commit: request.head };
    request.reviews.push(review);
    this.runAutoMerge(request);
    request.awaitedReviewers = request.awaitedReviewers.filter((name) => name !== author);
    return review;
  }

  addIssue({ title = 'A problem', body = '', author = 'test-reporter' } = {}) {
    const issue = {
      ...newIssueDetails(),
      number: this.nextNumber(this.issues),
      title,
      body,
      author,
      open: true,
    };
    this.issues.push(issue);
    return issue;
  }

  setChecks(commit: string, checks: CheckSeed[]) {
    this.checksByCommit.set(commit, checks);
  }

  checksOn(commit: string) {
    return this.checksByCommit.get(commit) ?? this.ci(commit);
  }

  /** Merges by hand, or lets the queue finish. No rule applies. Returns the base's new tip, or null on a conflict. */
  merge(request: StoredRequest, method: MergeMethod = 'squash', message = request.title) {
    this.followBranches();
    // GitLab adds the branch's commits as they are, merges among them.
    const isFastForward = this.type === 'gitlab' && this.rules.linearHistory && method !== 'squash';
    const tip = isFastForward
      ? request.head
      : this.bare.combine(request.baseTip, request.head, method, message);
    if (tip === null) return null;
    this.remote.git('update-ref', `refs/heads/${request.base}`, tip, request.baseTip);
    Object.assign(request, { state: 'merged', queued: false, mergeCommit: tip, mergeMethod: method });
    for (const issue of this.closedBy(request)) issue.open = false;
    if (this.rules.deleteBranchOnMerge && !request.fork) {
      for (const stacked of this.stored)
        if (stacked.state === 'open' && stacked.base === request.branch) stacked.base = request.base;
      this.remote.git('update-ref', '-d', `refs/heads/${request.branch}`);
    }
    this.followBranches();
    return tip;
  }

  /** The queue or the train tests the merge, CI fails on it, and the request is dropped. */
  dropFromQueue(request: StoredRequest, checks: CheckSeed[]) {
    const trial = this.bare.combine(request.baseTip, request.head, 'merge', 'trial')!;
    this.setChecks(trial, checks);
    Object.assign(request, {
      queued: false,
      dropped: { id: `E_${this.nextId()}`, head: request.head, trial },
    });
  }

  /** Both forges heed "Closes #1" only on the way into the default branch. */
  closedBy({ body, base }: StoredRequest) {
    const numbers = [...body.matchAll(/\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?) #(\d+)/gi)].map(
      ([, number]) => Number(number),
    );
    return base === 'main' ? this.issues.filter(({ number }) => numbers.includes(number)) : [];
  }

  headRef({ number }: StoredRequest) {
    return `refs/${this.type === 'github' ? 'pull' : 'merge-requests'}/${number}/head`;
  }

  nextId() {
    return (this.lastId += 1);
  }

  /** The clock by which a head lags. */
  protected callCount() {
    return 0;
  }

  private runAutoMerge(request: StoredRequest) {
    const { autoMerge } = request;
    if (!autoMerge || obstacleOf(this, request) !== null) return;
    request.autoMerge = null;
    if (this.rules.queue) request.queued = true;
    else this.merge(request, autoMerge.method, autoMerge.message);
  }

  /** GitHub numbers requests and issues from one counter. */
  private nextNumber(sameKind: unknown[]) {
    return 1 + (this.type === 'github' ? this.stored.length + this.issues.length : sameKind.length);
  }

  private followBranches() {
    const isOpen = ({ state }: StoredRequest) => state === 'open';
    const [tips, forkTips] = this.stored.some(isOpen) ? [this.bare.tips(), this.forkRepository?.tips()] : [];
    for (const request of this.stored.filter(isOpen)) {
      const [baseTip, head] = [
        tips?.get(request.base),
        (request.fork ? forkTips : tips)?.get(request.branch),
      ];
      // Deleting a branch closes the requests from it, and those stacked on it.
      if (baseTip === undefined || head === undefined) request.state = 'closed';
      else if (baseTip !== request.baseTip || head !== request.head) this.move(request, baseTip, head);
    }
    for (const bare of [this.bare, this.forkRepository]) {
      const followed = this.stored.filter(
        (request) => isOpen(request) && (request.fork ?? this.bare) === bare,
      );
      bare?.follow(
        followed.map((request) => `${request.branch} ${this.headRef(request)} ${this.remote.path}`),
      );
    }
  }

  private move(request: StoredRequest, baseTip: string, head: string) {
    if (head !== request.head) {
      if (request.head !== '' && this.rules.headLag > 0) {
        request.catchesUpAt ??= this.callCount() + this.rules.headLag;
        if (this.callCount() < request.catchesUpAt) return;
        request.catchesUpAt = undefined;
      }
      request.queued = false;
      // GitHub leaves auto-merge on when someone with write access pushes.
      if (this.type === 'gitlab') request.autoMerge = null;
      if (this.rules.dismissApprovals && head !== request.rebase?.commit)
        request.reviews = request.reviews.filter(({ verdict }) => verdict !== 'approved');
      if (request.fork) this.remote.git('fetch', '--quiet', request.fork.folder.path, head);
      this.remote.git('update-ref', this.headRef(request), head);
    } else if (this.bare.contains(baseTip, head)) {
      Object.assign(request, { state: 'merged', mergeCommit: baseTip });
      return;
    }
    Object.assign(request, { baseTip, head, unsettledReads: this.rules.mergeabilityDelay });
  }
}

function fail(problem: string): never {
  throw new Error(`The test forge has ${problem}.`);
}
