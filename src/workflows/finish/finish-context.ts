import { writeFinishJournal, type FinishJournal } from '../../core/branches/index.ts';
import type { Forge, ForgeMergeOptions, MergeRules, PullRequest } from '../../core/contracts/index.ts';
import { fetchPullRequestHead } from '../../core/forge/index.ts';
import type { Operation, Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { SecretOptions } from '../../core/secrets/index.ts';
import { worktreeVariables } from '../../core/worktrees/index.ts';
import { remoteRef, resolveCommit } from '../../git/refs.ts';
import { baseRemote, pushRemote } from '../../git/remote-roles.ts';
import type { WriteContext } from '../../git/unfinished-write.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { shellWord } from '../../system/text.ts';

const MAX_FIX_ATTEMPTS = 3;

export interface FinishOptions extends SecretOptions {
  /** A branch, a ticket ID, a path, or a pull request's number or URL. By default, the current worktree. */
  subject?: string;
  /** The branch to merge into, in place of the one that the settings or the pull request name. */
  into?: string;
  /** Overrides `ship.merge`. */
  merge?: ForgeMergeOptions['method'];
  /** Adds the agents' review to the checks. */
  review?: boolean;
  /** Lets an agent try to fix conflicts, failing gates and failing CI. */
  fix?: boolean;
  /** False: pauses while CI is running. */
  wait?: boolean;
  /** Merges whatever CI says, with a warning. The forge's own rules still apply. */
  skipCi?: boolean;
  /** Overrides `finish.mode`. `auto` also turns on auto-merge for a pull request that lacks an approval. */
  mode?: 'auto' | 'confirm';
  /** Waits until the pull request is approved, even where no rule asks for that. */
  waitForApproval?: boolean;
  /** Whether to bump the version. By default it is bumped, after asking if that would cost an approval. */
  bump?: boolean;
  /** Marks a draft pull request as ready. */
  ready?: boolean;
  /** Opens a new pull request for commits made after the branch's last one was merged. */
  again?: boolean;
  /** False: does not look for other worktrees that change the same files, which a batch would do once for each branch. */
  noteOverlaps?: boolean;
  /** Runs the gates on a fork's code. */
  trust?: boolean;
  /** Ends the worktree's agent after the merge even while it works, without asking. */
  endAgent?: boolean;
}

/** Where the branch stands when a run begins. */
export interface FinishStart {
  journal: FinishJournal;
  /** Null if the branch has none. Later steps use `journal.path`, since one of them may create it. */
  worktree: Worktree | null;
  head: string;
  /** Null unless the method is `pr`. */
  forge: Forge | null;
  pullRequest: PullRequest | null;
  /** Someone else's code, of which nothing runs unasked. */
  foreign: boolean;
}

export type FinishAwaiting = NonNullable<FinishJournal['awaiting']>['reason'];

type ApprovalPolicy = 'ask' | 'wait' | 'auto_merge';

export type FinishStep = (context: FinishContext) => Step;

/** What the steps of one run of `finish` share. Only `journal` is stored. */
export class FinishContext {
  readonly journal: FinishJournal;
  readonly forge: Forge | null;
  /** The remote that has the target. Null when the method is `local`. */
  readonly remote: string | null;
  /** The remote that has the branch: in a clone of a fork, the fork. Null when the method is `local`. */
  readonly pushRemote: string | null;
  /** Where to run git for what needs no worktree. */
  readonly gitDir: string;
  readonly mergeMethod: ForgeMergeOptions['method'];
  readonly mustConfirm: boolean;
  readonly approval: ApprovalPolicy;
  pullRequest: PullRequest | null;
  /** Null without a forge, or with one that does not tell its rules. */
  rules: MergeRules | null = null;
  /** Set once it has turned out that the branch cannot be left behind its target. */
  mustUpdate = false;
  /** Undefined until a flag or a person has decided on the version bump. */
  bumps: boolean | undefined;
  /** Set when this run ends by leaving the merge to someone else. */
  awaiting: FinishAwaiting | null = null;
  /** The branch's commit that is being finished. */
  head: string;
  /** The target's commit that `head` is checked against. Empty until the target has been fetched. */
  tip = '';
  version: string | null = null;
  /** In a batch, the head of the parent that lands just before, and that no journal shows as merged yet. */
  landingParentHead: string | undefined;
  fixesLeft: number;
  /** Whether the gates may run on someone else's code. Undefined until a person has been asked. */
  trust: boolean | undefined;
  readonly warnings = new Set<string>();
  /** Warnings held until the confirmation prompt. */
  readonly #heldWarnings: string[] = [];

  constructor(
    readonly project: Project,
    readonly options: FinishOptions,
    readonly operation: Operation,
    readonly start: FinishStart,
  ) {
    const { repo, settings, assumeYes, dryRun } = project;
    this.journal = start.journal;
    this.forge = start.forge;
    const { method, branch } = start.journal;
    this.remote = method === 'local' ? null : (baseRemote(repo)?.name ?? null);
    this.pushRemote = method === 'local' ? null : (pushRemote(repo, branch)?.name ?? null);
    this.gitDir = repo.commonDir;
    this.mergeMethod = options.merge ?? settings.workflow.ship.merge;
    this.mustConfirm = !assumeYes && !dryRun && (options.mode ?? settings.workflow.finish.mode) === 'confirm';
    this.approval = approvalPolicy(project, options);
    this.bumps = options.bump;
    this.pullRequest = start.pullRequest;
    this.head = start.head;
    this.fixesLeft = options.fix ? MAX_FIX_ATTEMPTS : 0;
    this.trust = options.trust;
  }

  /** Whether the pull request comes from a fork, to whose branch wtx never commits. */
  get isFork(): boolean {
    return this.journal.request?.fromFork === true;
  }

  /** The branch's worktree, for the steps after the one that creates it. */
  get path(): string {
    if (this.journal.path === null) throw new TypeError(`${this.journal.branch} has no worktree yet.`);
    return this.journal.path;
  }

  async run(steps: readonly FinishStep[]): Promise<void> {
    await this.operation.run(steps.map((step) => step(this)));
  }

  async save(changes: Partial<FinishJournal>): Promise<void> {
    Object.assign(this.journal, changes);
    if (!this.project.dryRun) await writeFinishJournal(this.project.repo, this.journal);
  }

  /** Shows a warning once. If a person will be asked to confirm, it is held to stand beside the question. */
  warn(message: string): void {
    if (this.warnings.has(message)) return;
    this.warnings.add(message);
    this.#heldWarnings.push(message);
    if (!this.mustConfirm) this.showHeldWarnings();
  }

  showHeldWarnings(): void {
    for (const message of this.#heldWarnings.splice(0)) this.project.ui.warn(message);
  }

  /** For git's hooks and its writes of files, in the branch's worktree or in the target's. */
  writeContext(path = this.path): WriteContext {
    const { branch, target, ticket, port } = this.journal;
    const owner = path === this.journal.path ? { branch, port } : { branch: target, port: null };
    const env = worktreeVariables(this.project.repo, { path, ticket, ...owner });
    return { path, command: 'finish', branch, env };
  }

  /** For a hint: the command that finishes this branch from where the user is. */
  command(...flags: string[]): string {
    const { path, branch, request } = this.journal;
    const subject = this.isFork && request ? String(request.number) : shellWord(branch);
    return ['wt finish', ...(path === this.project.repo.currentPath ? [] : [subject]), ...flags].join(' ');
  }

  async isApproved(): Promise<boolean> {
    const reviews =
      this.forge && this.pullRequest ? await this.forge.reviews.list(this.pullRequest.number) : [];
    return reviews.some(({ verdict, isAdvisory }) => verdict === 'approved' && !isAdvisory);
  }

  async isHeadPushed(): Promise<boolean> {
    const pushed = remoteRef(this.pushRemote ?? '', this.journal.branch);
    return (await resolveCommit(this.gitDir, pushed)) === this.head;
  }

  async hasCommit(commit: string): Promise<boolean> {
    return (await resolveCommit(this.gitDir, commit)) !== null;
  }

  /** Fetches a pull request's commits, unless they are here already or this is a dry run. */
  async fetchCommitsOf(pullRequest: PullRequest): Promise<void> {
    if (this.forge && !this.project.dryRun && !(await this.hasCommit(pullRequest.head)))
      await fetchPullRequestHead(this.project, this.forge, pullRequest);
  }
}

/** What the flags and the settings say to do about a missing approval. */
export function approvalPolicy({ settings }: Project, options: FinishOptions): ApprovalPolicy {
  const { approval } = settings.workflow.finish;
  if (options.waitForApproval || approval === 'wait') return 'wait';
  return options.mode ? ({ auto: 'auto_merge', confirm: 'ask' } as const)[options.mode] : approval;
}

export function storedPullRequest({ number, url, fromFork }: PullRequest): FinishJournal['request'] {
  return { number, url, fromFork };
}

/** What one of the checks before a merge has found. */
export interface PreMergeProblem {
  file: string | null;
  line: number | null;
  message: string;
  /** It only warns, even where its check blocks. */
  minor?: boolean;
}
