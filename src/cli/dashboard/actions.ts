import { isAgentRunning, openAgent, whereAgentRuns } from '../../core/agents/index.ts';
import { findTargetBranch } from '../../core/branches/index.ts';
import { openProject } from '../../core/location/index.ts';
import type { Context, Project } from '../../core/project/index.ts';
import { readPagerCommand, showLogInPager } from '../../git/pager.ts';
import { mergeBase } from '../../git/refs.ts';
import type { Variables } from '../../system/child-environment.ts';
import { selfCommand } from '../../system/installation.ts';
import { runAttached } from '../../system/process.ts';
import { isInsideTmux, showWindow } from '../../system/tmux.ts';
import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import { HANDOFF_VARIABLE } from '../shell/handoff.ts';
import type { TerminalIntent } from './intents.ts';

/** A pager that ends sooner than this has only printed, and nobody has read it yet. */
const SHORTEST_READ_MS = 700;

/** Runs with the terminal to itself. Returns whether it left something there to read. */
export type TerminalTask = () => Promise<boolean>;

const START_STAGES: DashboardRow['stage'][] = [null, 'planning', 'awaiting_approval', 'implementing'];

/** What a key does on a row or, as text, why it does nothing there. */
export function taskForAction(context: Context, intent: TerminalIntent): TerminalTask | string {
  const { action, row } = intent;
  if (row.missing && !['destroy', 'undo', 'update_all'].includes(action)) return 'Its folder is missing.';
  const log = row.agent?.log;
  switch (action) {
    case 'agent':
      return agentTask(context, row);
    case 'diff':
      return () => pageDiff(context, row, intent.entry);
    case 'log':
      return () => pageCommits(context, row);
    case 'output':
      return log ? () => pageFile(row, log) : 'Only a headless agent keeps a log, and none has run there.';
    case 'commit':
      return () => runWtx(context, row.path, ['commit']);
    case 'undo':
      return () => runWtx(context, row.repository.path, ['undo', '--op', intent.entry]);
    case 'update_all':
      return () => runWtx(context, row.repository.path, ['update', '--all']);
    case 'update':
    case 'finish':
    case 'destroy':
      return () => runWtx(context, row.repository.path, [action], row.path);
  }
}

function agentTask(context: Context, row: DashboardRow): TerminalTask | string {
  const { agent, ticket, stage, path } = row;
  if (isAgentRunning(agent)) {
    const { window, log } = agent;
    if (window) return () => showWindow(window).then(() => false);
    if (log) return () => pageFile(row, log);
    return `Its agent runs ${whereAgentRuns(agent)}, outside wt's tmux windows.`;
  }
  // In tmux the agent gets a window, so that the dashboard keeps running.
  const mode = isInsideTmux() ? 'tmux' : 'terminal';
  if (ticket !== null && START_STAGES.includes(stage))
    return () => runWtx(context, path, mode === 'tmux' ? ['start', '--tmux'] : ['start'], ticket);
  return async () => {
    await openAgent(await openProject({ ...context, cwd: path }), row, { mode });
    return true;
  };
}

async function runWtx({ dryRun }: Context, cwd: string, words: string[], target?: string): Promise<boolean> {
  const [node, script] = selfCommand;
  const args = [...words, ...(dryRun ? ['--dry-run'] : []), ...(target === undefined ? [] : ['--', target])];
  // Only Enter moves the shell, and the command should not advise installing the function.
  await runAttached(node, [script, ...args], { cwd, env: { [HANDOFF_VARIABLE]: '/dev/null' } });
  return true;
}

async function pageDiff(context: Context, row: DashboardRow, since?: string): Promise<boolean> {
  const project = await openProject({ ...context, cwd: row.path });
  const { diffWorktree } = await import('../../workflows/diff/diff.ts');
  let hasPaged = false;
  const wasBrief = await page(async (pagerEnv) => {
    const { files } = await diffWorktree(project, {
      target: row.path,
      since,
      view: 'paged-stat-and-patch',
      pagerEnv,
    });
    hasPaged = files.length > 0;
  });
  return wasBrief || !hasPaged;
}

/** Pages the branch's own commits or, if it has none, its history. */
async function pageCommits(context: Context, row: DashboardRow): Promise<boolean> {
  const from = await forkPoint(await openProject({ ...context, cwd: row.path }), row);
  const range = from === null || from === row.head ? 'HEAD' : `${from}..HEAD`;
  return page((env) => showLogInPager(row.path, range, env));
}

/** Opens a file in git's pager, at its end. The pager is the user's own command line, and the file reaches it as an argument. */
async function pageFile(row: DashboardRow, file: string): Promise<boolean> {
  const pager = await readPagerCommand(row.path);
  const args = ['-c', `exec < "$1"; ${pager}`, 'sh', file];
  return page(() => runAttached('sh', args, { cwd: row.path, env: { LESS: `${lessOptions()} +G` } }));
}

async function forkPoint(project: Project, { head, path }: DashboardRow): Promise<string | null> {
  const { commits } = await findTargetBranch(project);
  return head === null || commits.length === 0 ? null : mergeBase(path, 'HEAD', ...commits);
}

async function page(show: (env: Variables) => Promise<unknown>): Promise<boolean> {
  const start = performance.now();
  await show({ LESS: lessOptions() });
  return performance.now() - start < SHORTEST_READ_MS;
}

/** Left to itself, git has `less` quit at once when the text fits the screen. */
function lessOptions(): string {
  return process.env.LESS ?? '-R';
}
