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

/** Makes wtx kill itself at a boundary of one of its steps. */
export function killedAt(box: Sandbox, step: string, phase: 'before' | 'after') {
  box.root.write({
    'kill.cjs': `require('node:diagnostics_channel').subscribe('wtx:step', ({ step, phase }) => {
      if (step + phase === process.env.KILL_AT) process.kill(process.pid, 'SIGKILL');
    });`,
  });
  return { env: { NODE_OPTIONS: `--require ${box.root.path}/kill.cjs`, KILL_AT: step + phase } };
}

/** For what only the library offers. */
export function projectOf(repo: Folder) {
  return openProject({ cwd: repo.path, dryRun: false, assumeYes: false, ui: unattendedUi(), services });
}
