import { openAgent } from '../../core/agents/launch.ts';
import { whereAgentRuns } from '../../core/agents/claim-launch.ts';
import { isAgentRunning } from '../../core/agents/agent-status.ts';
import type { DashboardRow } from '../../workflows/dashboard/rows.ts';
import type { Context } from '../../core/project/project.ts';
import { openProject } from '../../core/location/open-project.ts';
import { selfCommand } from '../../system/installation.ts';
import { runAttached } from '../../system/process.ts';
import { isInsideTmux, showWindow } from '../../system/tmux.ts';
import { HANDOFF_VARIABLE } from '../shell/handoff.ts';
import type { RowAction } from './controls.ts';
import { pageCommits, pageDiff, pageFile } from './pager.ts';

/** Runs with the terminal to itself. Returns whether it left something there to read. */
export type TerminalTask = () => Promise<boolean>;

const STAGES_OF_START: readonly DashboardRow['stage'][] = [
  null,
  'planning',
  'awaiting_approval',
  'implementing',
];

/** What a key does on a row or, as text, why it does nothing there. */
export function terminalTaskFor(
  context: Context,
  action: RowAction,
  row: DashboardRow,
): TerminalTask | string {
  if (row.missing && action !== 'destroy') return 'Its folder is missing.';
  const log = row.agent?.log;
  switch (action) {
    case 'agent':
      return agentTask(context, row);
    case 'diff':
      return () => pageDiff(context, row);
    case 'log':
      return () => pageCommits(context, row);
    case 'output':
      return log ? () => pageFile(row, log) : 'Only a headless agent keeps a log, and none has run there.';
    case 'commit':
      return () => runWtx(context, row.path, ['commit']);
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
    return log
      ? () => pageFile(row, log)
      : `Its agent runs ${whereAgentRuns(agent)}, outside wt's tmux windows.`;
  }
  // In tmux the agent gets a window, so that the dashboard goes on.
  const mode = isInsideTmux() ? 'tmux' : 'terminal';
  if (ticket !== null && STAGES_OF_START.includes(stage))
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
