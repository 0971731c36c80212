import { join } from 'node:path';
import type { WorktreeRecord } from '../../core/branches/index.ts';
import { rememberHome } from '../../core/location/index.ts';
import {
  showDetailsAndThrow,
  withWorktreesLock,
  type Operation,
  type OperationRecords,
  type Step,
} from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { untrustedCommands } from '../../core/settings/index.ts';
import {
  checkOutFiles,
  copyAndLinkFiles,
  findFilesToProvide,
  installDependencies,
  installersToRun,
  isCheckedOut,
  refuseUntrustedCommands,
  runHook,
  runHooks,
  worktreeVariables,
  type CreationState,
  type DraftIndex,
  type FilesToProvide,
  type RecordedCreationStep,
} from '../../core/worktrees/index.ts';
import { callPostCheckoutHook } from '../../git/checkout.ts';
import { exists } from '../../system/files.ts';
import { describeBranchSource, type CreationPlan } from './plan.ts';
import { registerWorktree, unregisterWorktree } from './register.ts';

/** The worktree that the steps work on. */
export interface CreationContext {
  project: Project;
  operation: Operation;
  /** Null when an earlier run has added the worktree, and this one resumes it. */
  plan: CreationPlan | null;
  /** Its port can still change while the worktree is added. */
  record: WorktreeRecord;
  event: CreationState['event'];
  /** False: dependencies are not installed. */
  install: boolean;
  /** True once a spare has brought `node_modules`. */
  hasNodeModules?: boolean;
  onReadable?: OnReadable;
}

/** Called if a time comes when the worktree has all its files, and only the install is left. */
export type OnReadable = (worktree: Pick<WorktreeRecord, 'path' | 'port'>) => void;

type CreationStep = Step<CreationState>;
type RecordedStep = CreationStep & { name: RecordedCreationStep };

export function preHooksStep({ project, record, event }: CreationContext): CreationStep {
  const hooks = `pre_${event}` as const;
  return {
    name: 'pre-hooks',
    title: `Run the ${hooks} hooks`,
    isDone: () => record.untrusted === true || project.settings.hooks[hooks].length === 0,
    run: () => runHooks(project, hooks, record),
  };
}

export function addWorktreeStep(context: CreationContext, plan: CreationPlan): CreationStep {
  const { project, record } = context;
  return {
    name: 'add',
    title: `Add a worktree at ${record.path} for ${describeBranchSource(plan)}`,
    run: async ({ save }) => {
      await save(plan.state);
      [context.record] = await Promise.all([
        registerWorktree(project, plan),
        rememberHome(record.path, project.repo.mainPath),
        context.operation.record(creationRecords(plan)),
      ]);
    },
  };
}

/** What `wt undo` needs to know of a new worktree, and of the one that its changes come from. */
function creationRecords(plan: CreationPlan): OperationRecords {
  const { source, record, state } = plan;
  const { path, branch } = record;
  const summary = `Created a worktree for ${describeBranchSource(plan)}`;
  const isNewBranch = branch !== null && source.kind !== 'local';
  const added = { kind: 'added', path, branch, head: source.commit, isNewBranch } as const;
  if (state.changes === null) return { summary, changes: [{ ...added, holds: null }] };
  const { source: from, head, before, after } = state.changes;
  const cleared = { path: from, branch: null, after: head };
  return {
    summary: `${summary}, with the changes of ${from}`,
    changes: [
      { ...added, holds: after },
      { kind: 'index', ...cleared, before: before.index, intentToAdd: plan.intentToAdd },
      { kind: 'files', ...cleared, before: before.files },
    ],
    files: after.files,
    keep: [head, before.index, before.files, after.files],
  };
}

export function checkoutStep(context: CreationContext): RecordedStep {
  const { project, plan, record } = context;
  return {
    name: 'checkout',
    title: 'Check out the files',
    isDone: async ({ done }) => plan === null && (await isCheckedOut(record.path, done.includes('checkout'))),
    run: async ({ state: { changes, done }, save }) => {
      const index = await fillWorktree(context, changes?.after.files ?? 'HEAD').catch(
        async (error: unknown) => {
          if (plan) await unregisterWorktree(project, plan);
          throw error;
        },
      );
      if (changes) await (await import('./with-changes.ts')).unpackChanges(record.path, changes, index.env);
      await save({ done: [...done, 'checkout'] });
      await index.publish();
    },
  };
}

/** Uses a spare's files where one fits, and otherwise checks the tree out. */
async function fillWorktree(context: CreationContext, tree: string): Promise<DraftIndex> {
  const { project, install } = context;
  const { path, untrusted } = context.record;
  if (project.settings.worktree.spare === 0 || untrusted) return checkOutFiles(project, path, tree);
  const { fillFromSpare } = await import('../../core/worktrees/index.ts');
  const claimed = await fillFromSpare(project, { path, tree, wantsDependencies: install });
  context.hasNodeModules = claimed?.hasNodeModules;
  return claimed?.index ?? checkOutFiles(project, path, tree);
}

export function clearSourceStep(context: CreationContext): CreationStep {
  return recordingSuccess(context, {
    name: 'clear-source',
    title: 'Take the changes out of the worktree they came from',
    // Only wtx's own checkout brings the changes along. Without it they must stay.
    isDone: ({ changes, done }) => changes === null || !done.includes('checkout'),
    run: async ({ state: { changes } }) => {
      if (changes) await (await import('./with-changes.ts')).clearSourceWorktree(context.project, changes);
    },
  });
}

/** Runs the hook as `git worktree add` would have. The worktree is complete whatever the hook says. */
export function postCheckoutHookStep(context: CreationContext): CreationStep {
  const { repo, ui } = context.project;
  const { path, untrusted } = context.record;
  const mayHaveHook = async (): Promise<boolean> =>
    repo.config.has('core.hookspath') || exists(join(repo.commonDir, 'hooks/post-checkout'));
  return recordingSuccess(context, {
    name: 'git-hook',
    title: "Run git's post-checkout hook",
    isDone: async () => untrusted === true || !(await mayHaveHook()),
    run: async () => {
      const env = worktreeVariables(repo, context.record);
      const { exitCode } = await callPostCheckoutHook({
        cwd: path,
        env,
        keepsLog: 'always',
        relay: (text) => ui.relay(text),
      });
      if (exitCode !== 0)
        ui.warn(`Git's post-checkout hook failed with exit code ${exitCode}. The worktree is whole.`);
    },
  });
}

export function copyAndLinkStep(context: CreationContext): RecordedStep {
  const { project, plan, event } = context;
  let found: Promise<FilesToProvide | null> | undefined;
  const search = (): Promise<FilesToProvide | null> => (found ??= findFilesToProvide(project));
  // The search runs alongside the checkout, unless a hook may yet write what it looks for. `run` reports its failure.
  if (plan && project.settings.hooks[`pre_${event}`].length === 0) search().catch(() => undefined);
  return {
    name: 'provide',
    title: 'Copy and link ignored files',
    isDone: async () => (await search().catch(() => 'failed')) === null,
    run: async () => {
      const files = await search();
      if (files) await copyAndLinkFiles(project, context.record, files);
    },
  };
}

export function submodulesStep(context: CreationContext): RecordedStep {
  const { repo, ui } = context.project;
  const { path } = context.record;
  const initialise = async (): Promise<void> => {
    const { checkOutSubmodules, registerSubmodules } = await import('../../git/submodules.ts');
    // Registering writes the config that all worktrees share. The slow checkout does not.
    await withWorktreesLock(repo, () => registerSubmodules(path));
    await checkOutSubmodules(path);
  };
  return {
    name: 'submodules',
    title: 'Initialise submodules',
    isDone: async () => !(await exists(join(folderToInspect(context), '.gitmodules'))),
    run: () => initialise().catch((error: unknown) => showDetailsAndThrow(ui, error)),
  };
}

export function installStep(context: CreationContext): RecordedStep {
  const { install } = context.project.settings.worktree;
  return {
    name: 'install',
    title: 'Install dependencies',
    isDone: async () =>
      !context.install ||
      install === false ||
      (install === 'auto' && (await installersToRun(folderToInspect(context), context)).length === 0),
    run: async ({ progress, state }) => {
      const { project, record, plan, hasNodeModules, onReadable } = context;
      if (onReadable && (await isOnlyInstallLeft(context))) onReadable(record);
      const isFresh = plan !== null && state.changes === null;
      await installDependencies(project, record, progress, { hasNodeModules, isFresh });
    },
  };
}

/** A hook may write what an agent is to read, and a question about trust needs the terminal. */
async function isOnlyInstallLeft({ project, event }: CreationContext): Promise<boolean> {
  const { hooks, worktree } = project.settings;
  if (hooks[`post_${event}`].length > 0) return false;
  return !(await untrustedCommands(project)).some(({ command }) => command === worktree.install);
}

export function postHooksStep(context: CreationContext): RecordedStep {
  const { project } = context;
  const hooks = `post_${context.event}` as const;
  const commands = project.settings.hooks[hooks];
  return {
    name: 'hooks',
    title: `Run the ${hooks} hooks`,
    isDone: () => commands.length === 0,
    run: async (step) => {
      const waiting = commands.filter((command) => !step.state.hooksRun.includes(command));
      await refuseUntrustedCommands(project, waiting);
      for (const command of waiting) {
        await runHook(project, hooks, command, context.record);
        await step.save({ hooksRun: [...step.state.hooksRun, command] });
      }
    },
  };
}

/** Untrusted code gets no set-up. A step of it that fails keeps the worktree, and those after it wait for the next run. */
export function asSetup(
  context: CreationContext,
  steps: ((context: CreationContext) => RecordedStep)[],
): CreationStep[] {
  if (context.record.untrusted) return [];
  let hasFailed = false;
  return steps.map((makeStep) => {
    const step = makeStep(context);
    return recordingSuccess(context, {
      ...step,
      bestEffort: true,
      isDone: async (state) => hasFailed || (await step.isDone?.(state)) === true,
      run: (stepContext) =>
        step.run(stepContext).catch((error: unknown) => {
          hasFailed = true;
          throw error;
        }),
    });
  });
}

/** Saves the success of a step whose effect cannot be read from the world. */
function recordingSuccess({ plan }: CreationContext, step: RecordedStep): CreationStep {
  return {
    ...step,
    isDone: async (state) =>
      (plan === null && state.done.includes(step.name)) || (await step.isDone?.(state)) === true,
    run: async (stepContext) => {
      await step.run(stepContext);
      await stepContext.save({ done: [...stepContext.state.done, step.name] });
    },
  };
}

/** The dry run of a new worktree has no files to look at, and the main checkout's are the best guess. */
function folderToInspect({ project, plan, record }: CreationContext): string {
  return project.dryRun && plan ? project.repo.mainPath : record.path;
}
