import type { FinishJournal } from '../../../core/branches/index.ts';
import type { Operation } from '../../../core/operations/index.ts';
import type { Project } from '../../../core/project/index.ts';
import type { FinishContext, FinishOptions } from '../finish-context.ts';
import type { FinishResult } from '../finish.ts';
import type { BatchChoice } from './choose-branches.ts';
import type { Combination, PlannedMerge } from './combine.ts';
import { concernsOnlyOneBranch, heldForError, heldForParent, isNotReady, type HeldBranch } from './held.ts';

export interface BatchOptions extends Omit<FinishOptions, 'subject' | 'trust'> {
  /** Branches, ticket IDs, paths or pull requests, in the order in which they should land. */
  targets: readonly string[];
  /** Every branch that is committed, clean and not being worked on. */
  all?: boolean;
  /** Only reports, and also takes in uncommitted work. */
  rehearse?: boolean;
}

/** The `finish` of a single branch. */
export type FinishOne = (project: Project, options: FinishOptions) => Promise<FinishResult>;

export interface BatchMember {
  branch: string;
  /** What a `finish` of this branch alone would work with. Its `tip` is whichever commit it was last merged with. */
  context: FinishContext;
  /** The branch of this batch that it is stacked on. */
  parent: string | null;
  /** The target has its work, through this run or an earlier one. */
  isMerged: boolean;
  wasMergedBefore: boolean;
  /** In a rehearsal, `context.head` may be a commit that only holds the worktree's files. */
  hasUncommittedWork: boolean;
  /** Set once its own `finish` has run to the end. */
  finished?: FinishResult;
}

/** What the steps of one batch share. Nothing of it is stored: each branch's own journal says how far that has come. */
export class BatchContext {
  readonly mustConfirm: boolean;
  target = '';
  method: FinishJournal['method'] = 'local';
  /** The target's commit that the branches land on. */
  tip = '';
  /** Parents come before their children. */
  members: BatchMember[] = [];
  /** The combination that has passed the gates. Null until there is one, and again once it is out of date. */
  rehearsal: Combination | null = null;
  gateRuns = 0;
  /** The tip against which the branches' own checks have run. */
  checkedTip: string | null = null;
  /** By the commit that is merged into and the branch, since a bisection asks for the same merges many times. */
  readonly plannedMerges = new Map<string, PlannedMerge>();
  readonly #leftOut: Map<string, HeldBranch>;
  readonly #shown = new Set<string>();

  constructor(
    readonly project: Project,
    readonly options: BatchOptions,
    readonly operation: Operation,
    readonly choice: BatchChoice,
    readonly finishOne: FinishOne,
  ) {
    const { assumeYes, dryRun, settings } = project;
    this.mustConfirm =
      !assumeYes &&
      !dryRun &&
      !options.rehearse &&
      (options.mode ?? settings.workflow.finish.mode) === 'confirm';
    this.#leftOut = new Map(choice.notReady.map((each) => [each.branch, each]));
  }

  /** The branches that are neither merged nor left out, in order. */
  waiting(): BatchMember[] {
    return this.members.filter((member) => this.isWaiting(member));
  }

  isWaiting({ branch, isMerged }: BatchMember): boolean {
    return !isMerged && !this.#leftOut.has(branch);
  }

  merged(): BatchMember[] {
    return this.members.filter(({ isMerged }) => isMerged);
  }

  held(): HeldBranch[] {
    return [...this.#leftOut.values()].filter((each) => !this.#isSkipped(each));
  }

  /** What `--all` has passed over, because it is not ready. That is no failure. */
  skipped(): HeldBranch[] {
    return [...this.#leftOut.values()].filter((each) => this.#isSkipped(each));
  }

  /** Leaves branches out, with all that is stacked on them. A branch's first reason stands. */
  hold(...held: HeldBranch[]): void {
    for (const each of held) if (!this.#leftOut.has(each.branch)) this.#leftOut.set(each.branch, each);
    this.holdChildrenOfHeld();
  }

  holdChildrenOfHeld(): void {
    for (const member of this.members) {
      const parent = this.#leftOut.get(member.parent ?? '');
      // A parent that has nothing to land keeps nobody waiting.
      if (!parent || ['nothing_to_finish', 'already_merged'].includes(parent.reason)) continue;
      if (this.isWaiting(member))
        this.#leftOut.set(member.branch, heldForParent(member.branch, parent.branch));
    }
  }

  /** Holds the branch if `work` fails for a reason of that branch's own. Null then. */
  async holdOnFailure<T>(branch: string, work: () => Promise<T>): Promise<T | null> {
    try {
      return await work();
    } catch (error) {
      if (!concernsOnlyOneBranch(error)) throw error;
      this.hold(heldForError(branch, error));
      return null;
    }
  }

  /** The branch's parents in this batch that have yet to land, oldest first. */
  ancestorsOf({ parent }: BatchMember): BatchMember[] {
    const found = this.waiting().find(({ branch }) => branch === parent);
    return found ? [...this.ancestorsOf(found), found] : [];
  }

  /** The options of one branch's own finish. `--fix` is left for the branches that end up held. */
  get optionsForOne(): FinishOptions {
    const { mode } = this.options;
    return { ...this.options, fix: false, mode: mode === 'confirm' ? undefined : mode };
  }

  /**
   * The project for one branch's part of the work. It asks for no confirmation, since the batch has one for all. Its
   * warnings name the branch, nothing is said twice, and prompts for agents are left to the report.
   */
  projectFor(branch: string): Project {
    const { ui, settings } = this.project;
    const isNew = (text: string): boolean => !this.#shown.has(text) && Boolean(this.#shown.add(text));
    const { approval } = settings.workflow.finish;
    // `--manual` does not reach a branch's own finish, where it would ask again, so this keeps auto-merge off for it.
    const isManual = this.options.mode === 'confirm' && approval === 'auto_merge';
    const finish = {
      ...settings.workflow.finish,
      mode: 'auto',
      approval: isManual ? 'ask' : approval,
    } as const;
    return {
      ...this.project,
      settings: { ...settings, workflow: { ...settings.workflow, finish } },
      ui: {
        ...ui,
        note: (message) => (isNew(message) ? ui.note(message) : undefined),
        warn: (message, hint) =>
          isNew(`${branch}: ${message}`) ? ui.warn(`${branch}: ${message}`, hint) : undefined,
        show: () => undefined,
      },
    };
  }

  #isSkipped(held: HeldBranch): boolean {
    return this.choice.isAll && isNotReady(held);
  }
}
