import { realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { badUsage } from '../../system/errors.ts';
import { unlessMissing } from '../../system/files.ts';
import { expandHome } from '../../system/user-directories.ts';
import type { Project } from '../project/index.ts';
import { openProject } from './open-project.ts';

/**
 * The projects of a task that spans repositories: this one first, then each one named, once.
 * An entry of `list` is a path, or several with commas between them.
 */
export async function openRepositories(project: Project, list: readonly string[]): Promise<Project[]> {
  const names = list.flatMap((entry) => entry.split(',').map((name) => name.trim()));
  const projects = [project];
  for (const name of names.filter((name) => name !== '')) {
    const other = await openProject({ ...project, cwd: await resolveRepositoryDirectory(project, name) });
    if (projects.every(({ repo }) => repo.commonDir !== other.repo.commonDir)) projects.push(other);
  }
  return projects;
}

/** The main checkout is tried too, so that the same `../lib` still works from inside a worktree. */
async function resolveRepositoryDirectory({ cwd, repo }: Project, name: string): Promise<string> {
  for (const start of [cwd, repo.mainPath]) {
    const path = resolve(start, expandHome(name));
    if ((await unlessMissing(stat(path)))?.isDirectory()) return realpath(path);
  }
  throw badUsage('no_such_directory', `${resolve(cwd, expandHome(name))} is not a directory.`, {
    hint: 'Check the paths after --repos.',
  });
}
