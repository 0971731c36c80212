import { join } from 'node:path';
import { branchRef, isValidBranchName, resolveCommit } from '../../git/refs.ts';
import { git } from '../../git/run.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { listDirectory } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { lockPath } from '../data-paths.ts';
import type { Project } from '../project.ts';
import { runSteps, STATELESS, type StepReport } from '../runner.ts';
import { baseBranch } from './base.ts';
import { runHooks } from './hooks.ts';
import { choosePort } from './ports.ts';
import { forgetBranch, readRecord, readRecords, ticketOf, writeRecord } from './record.ts';

export interface CreateOptions {
  branch: string;
  /** The branch to start a new one from. Given none, the repository's base. */
  base?: string;
  ticket?: string;
}

export interface OpenedWorktree {
  path: string;
  branch: string;
  base: string;
  status: 'created' | 'reopened';
  ticket: string | null;
  port: number;
  steps: StepReport[];
}

/** Makes the branch's worktree, or reopens it. It does not move the shell. */
export async function createWorktree(project: Project, options: CreateOptions): Promise<OpenedWorktree> {
  const { repo } = project;
  const { branch } = options;
  if (!(await isValidBranchName(repo.commonDir, branch))) {
    throw badUsage('invalid_branch', `"${branch}" is not a valid branch name.`, {
      hint: 'See the rules: git help check-ref-format',
    });
  }
  const existing = (await listWorktrees(repo)).find((worktree) => worktree.branch === branch);
  const path = existing?.path ?? join(repo.mainPath, '..', `${repo.name}.worktrees`, branch);
  const tip = await resolveCommit(repo.commonDir, branchRef(branch));
  const known = tip === null ? null : await readRecord(repo, { path, branch });
  const base = known?.base ?? options.base ?? (await baseBranch(project));
  const startCommit = await resolveCommit(repo.commonDir, branchRef(base));
  if (startCommit === null) {
    throw badUsage('no_commits', `The base branch ${base} has no commits.`, {
      hint: 'Make one: git commit --allow-empty -m "chore: begin"',
    });
  }
  if (!existing && (await listDirectory(path)).length > 0) {
    throw refused('path_taken', `${path} exists and is not empty.`, {
      hint: 'Move it away, or choose another name.',
    });
  }

  const ticket = options.ticket ?? ticketOf(project, branch, known);
  const port =
    known?.port ??
    choosePort(
      repo,
      branch,
      (await readRecords(repo)).map((record) => record.port),
    );
  const facts = { path, branch, ticket, port };
  const event = tip === null ? 'create' : 'checkout';
  const { steps } = await runSteps(project, { command: 'create', subject: branch, format: STATELESS }, {}, [
    {
      name: 'add',
      title: `Create the worktree for ${branch} at ${path}`,
      isDone: () => existing !== undefined,
      run: async () => {
        await runHooks(project, `pre_${event}`, facts);
        if (tip === null) await forgetBranch(repo, branch);
        const from =
          tip === null ? ['--no-track', '-b', branch, '--', path, startCommit] : ['--', path, branch];
        await withLock(lockPath(repo, 'worktrees'), () => git(repo.commonDir, ['worktree', 'add', ...from]));
        const createdAt = new Date().toISOString();
        await writeRecord(repo, { base, startCommit, temporary: false, createdAt, ...known, ...facts });
        await runHooks(project, `post_${event}`, facts);
      },
    },
  ]);
  return { ...facts, base, status: existing ? 'reopened' : 'created', steps };
}
