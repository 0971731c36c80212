// A ticket can be larger than an argument may be, so an agent's material is kept in files.
import { rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import {
  AGENT_FILES_FOLDER,
  FAILURES_FILE,
  fenceUntrusted,
  PLAN_FILE,
  TICKET_FILE,
  UNTRUSTED_NOTICE,
} from '../../core/agents/index.ts';
import { excludePath } from '../../git/exclude.ts';
import { listTrackedFiles } from '../../git/list-files.ts';
import { shieldFromClean } from '../../git/shield-from-clean.ts';
import { refused } from '../../system/errors.ts';
import { readText, unlessMissing, writeAtomically } from '../../system/files.ts';
import type { StartContext } from './context.ts';

/** What was built and what is wrong with it, for a ticket that came back. */
export const FEEDBACK_FILE = `${AGENT_FILES_FOLDER}/feedback.md`;
const PREVIOUS_PLAN_FILE = `${AGENT_FILES_FOLDER}/plan.previous.md`;
const AGENT_FILES = [PLAN_FILE, PREVIOUS_PLAN_FILE, TICKET_FILE, FEEDBACK_FILE, FAILURES_FILE];
const NOTICE = `${UNTRUSTED_NOTICE}\n\n`;

/** A tracked file must not be overwritten, and a tracked link at `.wtx` could lead anywhere. */
export async function prepareAgentFolder({ project, worktree }: StartContext): Promise<void> {
  const tracked = await listTrackedFiles(worktree.path, [AGENT_FILES_FOLDER]);
  const taken = tracked.find((path) => path === AGENT_FILES_FOLDER || AGENT_FILES.includes(path));
  if (taken !== undefined) {
    throw refused('path_taken', `The repository tracks ${taken}, where wtx keeps its notes for the agent.`, {
      hint: `Stop tracking it: git rm --cached ${taken}`,
    });
  }
  await excludePath(project.repo, AGENT_FILES_FOLDER);
  await shieldFromClean(worktree.path, AGENT_FILES_FOLDER);
}

/** Stores untrusted text. The file itself marks it as such, since an agent may read it long after the prompt is forgotten. */
export function writeAgentFile({ worktree }: StartContext, file: string, text: string): Promise<void> {
  const label = basename(file, '.md');
  return writeAtomically(join(worktree.path, file), `${NOTICE}${fenceUntrusted(label, text)}\n`);
}

/** The fenced text of a file that `writeAgentFile` wrote. */
export async function readAgentFile({ worktree }: StartContext, file: string): Promise<string | null> {
  return (await readText(join(worktree.path, file)))?.replace(NOTICE, '').trimEnd() ?? null;
}

export function removeAgentFile({ worktree }: StartContext, file: string): Promise<void> {
  return rm(join(worktree.path, file), { force: true });
}

export function writePlan({ worktree }: StartContext, markdown: string): Promise<void> {
  return writeAtomically(join(worktree.path, PLAN_FILE), markdown);
}

export async function archivePlan({ worktree }: StartContext): Promise<void> {
  await unlessMissing(rename(join(worktree.path, PLAN_FILE), join(worktree.path, PREVIOUS_PLAN_FILE)));
}
