import { listCheckpoints } from '../../../src/core/checkpoints/index.ts';
import type { Folder } from '../../support/sandbox.ts';

/** Calls wtx's hook as Claude Code does for an agent in the worktree. */
export function hookedAgent(worktree: Folder) {
  const env = {
    WT_AGENT_DATA: worktree.box.root.at('agent').write({ transcript: '' }).path,
    WT_AGENT_LAUNCH: 'launch',
    WT_PATH: worktree.path,
  };
  const hook = (event: string, fields: object = {}) => {
    const input = JSON.stringify({ hook_event_name: event, cwd: worktree.path, ...fields });
    return worktree.run('wtx', ['__hook', 'report', String(process.pid)], { env, input });
  };
  const beforeCommand = (command: string) =>
    hook('PreToolUse', { tool_name: 'Bash', tool_input: { command } });
  return {
    hook,
    beforeCommand,
    prompt: (prompt: string) => hook('UserPromptSubmit', { prompt }),
    async run(command: string) {
      await beforeCommand(command);
      await worktree.run('sh', ['-c', command]);
    },
  };
}

/** Oldest first: each checkpoint's kind, subject, outcome and files. */
export function timeline(worktree: Folder) {
  return listCheckpoints(worktree.path)
    .reverse()
    .map(({ kind, subject, outcome, changes }) =>
      [kind, subject, outcome, changes.map(({ path }) => path).join(' ')].filter(Boolean).join(' | '),
    );
}
