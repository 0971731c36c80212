import {
  readBranchRecord,
  readUpdateState,
  writeUpdateState,
  type BranchComparer,
  type KnownBranches,
  type PendingUpdate,
  type StackParents,
  type UpdateState,
  type WorktreeRecord,
} from '../../core/branches/index.ts';
import type { Operation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readWorktreeFacts, worktreeVariables, type WorktreeFacts } from '../../core/worktrees/index.ts';
import { hooksTurnedOff } from '../../git/disable-hooks.ts';
import { readConfigOfWorktree, type HookPlace } from '../../git/hooks.ts';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import type { WriteContext } from '../../git/unfinished-write.ts';
import type { Worktree } from '../../git/worktrees.ts';
import type { BranchUpdate } from './result.ts';

export interface UpdateOptions {
  /** Branches, ticket IDs or paths. With none it is the current worktree or, on a base branch, what a person picks. */
  targets?: readonly string[];
  all?: boolean;
  /** In place of the setting `workflow.update.method`. */
  method?: 'rebase' | 'merge';
  /** The branch that becomes the parent. */
  onto?: string;
  /** Hands a conflict to the worktree's agent. */
  fix?: boolean;
  /** Leaves a conflict in the worktree, for a person. Without it, a person is asked about a single target. */
  leaveConflicts?: boolean;
  /** Gives up an update that has stopped at a conflict. */
  abort?: boolean;
  fetch?: boolean;
  install?: boolean;
}

/** The repository's branches, as wtx has recorded them. */
export interface Stacks {
  records: readonly WorktreeRecord[];
  /** The branch that work starts from. */
  trunk: string;
  permanent: readonly string[];
  parents: StackParents;
}

export interface ChosenBranch {
  branch: string;
  worktree: Worktree | null;
}

/** What all the branches of one run share. */
export interface UpdateContext extends Stacks {
  readonly project: Project;
  readonly options: UpdateOptions;
  readonly operation: Operation;
  readonly chosen: readonly ChosenBranch[];
  readonly worktrees: readonly Worktree[];
  /** As they were after the fetch. */
  readonly known: KnownBranches;
  /** `<remote>/<branch>` for each branch that its remote says it no longer has. */
  readonly goneFromRemote: ReadonlySet<string>;
  readonly comparer: BranchComparer;
  /** Where this run has moved a branch or, in a dry run, would have. */
  readonly movedTo: Map<string, string>;
  /** Does a piece of work once for the whole run, however many branches ask for it. */
  once<T>(key: string, work: () => Promise<T>): Promise<T>;
}

/** One branch's part of a run. It exists while the branch's locks are held. */
export class BranchContext {
  private constructor(
    readonly run: UpdateContext,
    readonly branch: string,
    readonly worktree: Worktree | null,
    /** Filled in as the update goes, so that a failure is reported with all that is known. */
    readonly result: BranchUpdate,
    readonly facts: WorktreeFacts,
    readonly hooks: HookPlace,
    public state: UpdateState,
  ) {}

  static async open(run: UpdateContext, chosen: ChosenBranch, result: BranchUpdate): Promise<BranchContext> {
    const { repo } = run.project;
    const { branch, worktree } = chosen;
    const path = worktree?.path ?? repositoryDirectory(repo);
    const [facts, config, state] = await Promise.all([
      readWorktreeFacts(run.project, { path, branch }),
      readConfigOfWorktree(repo, path),
      readUpdateState(repo, branch),
    ]);
    // The list of records leaves out a damaged one, without which the branch would seem to start from the trunk.
    const isTrusted = (recordOf(run, branch) ?? (await readBranchRecord(repo, branch)))?.untrusted !== true;
    // A relative hooks folder would be that of someone else's code.
    const env = { ...worktreeVariables(repo, facts), ...(!isTrusted && hooksTurnedOff()) };
    const hooks = { repo, path, config, env, isOff: !isTrusted };
    return new BranchContext(run, branch, worktree, result, facts, hooks, state);
  }

  get project(): Project {
    return this.run.project;
  }

  get record(): WorktreeRecord | null {
    return recordOf(this.run, this.branch);
  }

  /** Whether a conflict goes to its agent. */
  get mayFix(): boolean {
    return this.run.options.fix === true && this.record?.untrusted !== true;
  }

  /** Its worktree or, if it has none, where git runs for the repository as a whole. */
  get path(): string {
    return this.facts.path;
  }

  get write(): WriteContext {
    return { path: this.path, command: 'update', branch: this.branch, env: this.hooks.env };
  }

  /** Stores an intention or progress, and returns it. */
  async savePending<Pending extends PendingUpdate | null>(pending: Pending): Promise<Pending> {
    await this.save({ ...this.state, pending });
    return pending;
  }

  async save(state: UpdateState): Promise<void> {
    this.state = state;
    await writeUpdateState(this.project.repo, this.branch, state);
  }
}

export function recordOf({ records }: Pick<Stacks, 'records'>, branch: string): WorktreeRecord | null {
  return records.find((record) => record.branch === branch) ?? null;
}

/** The parent on record. A branch that wtx did not make is taken to start from the trunk. */
export function recordedParentOf(stacks: Stacks, branch: string): string {
  const base = recordOf(stacks, branch)?.base;
  return base === undefined || base === branch ? stacks.trunk : base;
}
