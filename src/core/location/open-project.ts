import type { Context, Project } from '../project/project.ts';
import { resolveProfile } from '../settings/profile.ts';
import { openRepository } from './open-repository.ts';

/** Finds the repository around `context.cwd`, and adds it and its settings to the context. */
export async function openProject<Given extends Pick<Context, 'cwd' | 'ui'>>(
  context: Given,
): Promise<Given & Omit<Project, keyof Context>> {
  const dryRun = 'dryRun' in context && context.dryRun === true;
  const repo = await openRepository({ cwd: context.cwd, ui: context.ui, dryRun });
  const profile = await resolveProfile(repo, context.ui);
  return { ...context, repo, profile, settings: profile.settings };
}
