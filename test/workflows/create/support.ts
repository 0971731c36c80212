import { openProject, services, unattendedUi } from '../../../src/index.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

export const NPM_PROJECT = { 'package.json': '{}', 'package-lock.json': '{}' };

/** A repository with a remote, and a colleague's clone of that remote. */
export function withColleague(files: Record<string, string> = {}) {
  const box = new Sandbox();
  const repo = box.repo(files);
  const remote = box.remote(repo);
  box.root.git('clone', '--quiet', remote.path, 'colleague');
  return { box, repo, remote, colleague: box.root.at('colleague') };
}

/** For what only the library offers. */
export function projectOf(repo: Folder) {
  return openProject({ cwd: repo.path, dryRun: false, assumeYes: false, ui: unattendedUi(), services });
}
