import { join } from 'node:path';
import { exists } from '../../system/files.ts';
import type { Project } from '../../core/project/project.ts';
import type { CreationState } from '../../core/worktrees/creation-state.ts';
import { recordingSuccess, type CreationStep, type CreationContext } from './checkout-steps.ts';
import { refuseUntrustedCommands, runHook } from '../../core/worktrees/hooks.ts';
import { installDependencies, installersToRun } from '../../core/worktrees/setup/install.ts';
import {
  findFilesToProvide,
  copyAndLinkFiles,
  type FilesToProvide,
} from '../../core/worktrees/setup/copy-and-link.ts';

type HookEvent = CreationState['event'];

/** What makes a checkout ready to work in. A step that fails keeps the worktree, and the later ones wait for it. */
export function setupSteps(project: Project, site: CreationContext, event: HookEvent): CreationStep[] {
  const { path } = site.record;
  // A dry run has no files to look at, and the main checkout's are the best guess.
  const files = project.dryRun && site.isNew ? project.repo.mainPath : path;
  const { install } = project.settings.worktree;
  const steps: CreationStep[] = [
    {
      name: 'submodules',
      title: 'Initialise submodules',
      isDone: async () => !(await exists(join(files, '.gitmodules'))),
      run: async () =>
        (await import('../../core/worktrees/setup/submodules.ts')).initialiseSubmodules(project, path),
    },
    {
      name: 'install',
      title: 'Install dependencies',
      isDone: async () =>
        !site.install ||
        install === false ||
        (install === 'auto' && (await installersToRun(files, site)).length === 0),
      run: ({ progress }) => installDependencies(project, site.record, progress, site),
    },
  ];
  return stoppingAtFailure([
    provideStep(project, site, event),
    ...steps,
    hooksStep(project, site, event),
  ]).map((step) => recordingSuccess(site, step));
}

function provideStep(project: Project, site: CreationContext, event: HookEvent): CreationStep {
  let found: Promise<FilesToProvide | null> | undefined;
  const search = (): Promise<FilesToProvide | null> => (found ??= findFilesToProvide(project));
  // The search runs alongside the checkout, unless a hook may yet write what it looks for. The step reports its failure.
  if (site.isNew && project.settings.hooks[`pre_${event}`].length === 0) search().catch(() => undefined);
  return {
    name: 'provide',
    title: 'Copy and link ignored files',
    isDone: () =>
      search().then(
        (supplies) => supplies === null,
        () => false,
      ),
    run: async () => {
      const supplies = await search();
      if (supplies) await copyAndLinkFiles(project, site.record, supplies);
    },
  };
}

function hooksStep(project: Project, site: CreationContext, event: HookEvent): CreationStep {
  const name = `post_${event}` as const;
  const commands = project.settings.hooks[name];
  return {
    name: 'hooks',
    title: `Run the ${name} hooks`,
    isDone: () => commands.length === 0,
    run: async (step) => {
      const waiting = commands.filter((command) => !step.state.hooksRun.includes(command));
      await refuseUntrustedCommands(project, waiting);
      for (const command of waiting) {
        await runHook(project, name, command, site.record);
        await step.save({ hooksRun: [...step.state.hooksRun, command] });
      }
    },
  };
}

function stoppingAtFailure(steps: readonly CreationStep[]): CreationStep[] {
  let hasFailed = false;
  return steps.map((step) => ({
    ...step,
    bestEffort: true,
    isDone: async (state) => hasFailed || (await step.isDone?.(state)) === true,
    run: (context) =>
      step.run(context).catch((error: unknown) => {
        hasFailed = true;
        throw error;
      }),
  }));
}
