import type { Project } from '../../core/project/project.ts';
import type { Step } from '../../core/operations/steps.ts';
import { rememberHome } from '../../core/location/return-home.ts';
import { runHooks } from '../../core/worktrees/hooks.ts';
import type { WorktreeRecord } from '../../core/branches/record.ts';
import {
  checkOutFiles,
  isCheckedOut,
  mayHavePostCheckoutHook,
  runPostCheckoutHook,
  type DraftIndex,
} from '../../core/worktrees/checkout.ts';
import type { CreationPlan } from './plan.ts';
import { registerWorktree, unregisterWorktree } from './register.ts';
import type { CreationState } from '../../core/worktrees/creation-state.ts';

/** The worktree that the steps work on. */
export interface CreationContext {
  /** Its port can still change while the worktree is added. */
  record: WorktreeRecord;
  /** False when an earlier run's work is being finished. */
  isNew: boolean;
  /** False: dependencies are not installed. */
  install: boolean;
  /** True once a spare has brought them. */
  hasNodeModules?: boolean;
  /** Undoes the adding, if this run did it. */
  unregister?: () => Promise<void>;
}

export type CreationStep = Step<CreationState>;

export function additionSteps(project: Project, site: CreationContext, plan: CreationPlan): CreationStep[] {
  const { record } = plan;
  const hooks = `pre_${plan.state.event}` as const;
  return [
    {
      name: 'pre-hooks',
      title: `Run the ${hooks} hooks`,
      isDone: () => record.untrusted === true || project.settings.hooks[hooks].length === 0,
      run: () => runHooks(project, hooks, record),
    },
    {
      name: 'add',
      title: `Add a worktree at ${record.path} for ${describeBranchSource(plan)}`,
      run: async ({ save }) => {
        await save(plan.state);
        [site.record] = await Promise.all([
          registerWorktree(project, plan),
          rememberHome(record.path, project.repo.mainPath),
        ]);
        site.unregister = () => unregisterWorktree(project, plan);
      },
    },
  ];
}

export function describeBranchSource({ source: origin, record: { branch } }: CreationPlan): string {
  const commit = origin.commit.slice(0, 7);
  if (branch === null) return `a detached HEAD at ${origin.kind === 'new' ? origin.label : commit}`;
  if (origin.kind === 'local') return `the existing branch ${branch}`;
  if (origin.kind === 'remote') return `the remote branch ${origin.remote}/${branch}`;
  return `the new branch ${branch}, from ${origin.kind === 'new' ? `${origin.label} (${commit})` : commit}`;
}

export function checkoutSteps(project: Project, site: CreationContext): CreationStep[] {
  const { path, untrusted } = site.record;
  return [
    {
      name: 'checkout',
      title: 'Check out the files',
      isDone: async ({ done }) => !site.isNew && (await isCheckedOut(path, done.includes('checkout'))),
      run: async ({ state: { changes, done }, save }) => {
        const index = await fillWorktree(project, site, changes?.after.files ?? 'HEAD').catch(
          async (error: unknown) => {
            await site.unregister?.();
            throw error;
          },
        );
        if (changes) await (await import('./with-changes/unpack.ts')).unpackChanges(path, changes, index.env);
        await save({ done: [...done, 'checkout'] });
        await index.publish();
      },
    },
    recordingSuccess(site, {
      name: 'clear-source',
      title: 'Take the changes out of the worktree they came from',
      // Only wtx's own checkout brings the changes along. Without it they must stay.
      isDone: ({ changes, done }) => changes === null || !done.includes('checkout'),
      run: async ({ state: { changes } }) => {
        if (changes) await (await import('./with-changes/unpack.ts')).clearSourceWorktree(project, changes);
      },
    }),
    recordingSuccess(site, {
      name: 'git-hook',
      title: "Run git's post-checkout hook",
      isDone: async () => untrusted === true || !(await mayHavePostCheckoutHook(project)),
      run: () => runPostCheckoutHook(project, site.record),
    }),
  ];
}

/** With a spare's files where one fits, else with an ordinary checkout. */
async function fillWorktree(project: Project, site: CreationContext, tree: string): Promise<DraftIndex> {
  const { path, untrusted } = site.record;
  if (project.settings.worktree.spare === 0 || untrusted) return checkOutFiles(project, path, tree);
  const { fillFromSpare } = await import('../../core/worktrees/spare/claim.ts');
  const claimed = await fillFromSpare(project, { path, tree, wantsDependencies: site.install });
  site.hasNodeModules = claimed?.hasNodeModules;
  return claimed?.index ?? checkOutFiles(project, path, tree);
}

/** For a step whose effect cannot be read from the world: its success is saved. */
export function recordingSuccess(site: CreationContext, step: CreationStep): CreationStep {
  return {
    ...step,
    isDone: async (state) =>
      (!site.isNew && state.done.includes(step.name)) || (await step.isDone?.(state)) === true,
    run: async (context) => {
      await step.run(context);
      await context.save({ done: [...context.state.done, step.name] });
    },
  };
}
