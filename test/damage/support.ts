import { fileNameFor } from '../../src/system/digest.ts';
import { Sandbox } from '../support/sandbox.ts';

export const DAMAGES = {
  empty: '',
  truncated: '{\n  "format": 1,\n  "pa',
  'of the wrong shape': '{"format":1,"path":7}',
};

/** A repository with the worktree `a`, which has one commit, and the places where wtx stores things. */
export async function withWorktree(settings: object = {}) {
  const box = new Sandbox();
  box.settings(settings);
  const repo = box.repo();
  const a = await repo.create('a');
  a.commit({ 'a.txt': 'a\n' }, 'feat: add a');
  return { box, repo, a, data: repo.at('.git/wtx'), state: box.home.at('.local/state/wtx') };
}

export const A = fileNameFor('a');
export const BRANCH_A = `branches/${A}`;
