import { readClaudeWorktreeEvent } from '../adapters/agents/claude/worktree-hooks.ts';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { readStdin } from '../cli/text-input.ts';
import { openProject } from '../core/location/index.ts';
import {
  createAgentWorktree,
  removeAgentWorktree,
  type AgentWorktreeResult,
} from '../workflows/agent-worktree/agent-worktree.ts';

/** Started by the plugin's hooks, with the event on stdin. Claude Code takes stdout for the new worktree's path. */
export default class AgentWorktree extends WtxCommand<typeof AgentWorktree, AgentWorktreeResult> {
  static override hidden = true;
  static override summary = 'Create or remove a worktree for claude --worktree';

  protected async perform(): Promise<AgentWorktreeResult> {
    const event = readClaudeWorktreeEvent(await readStdin());
    const project = await openProject({ ...this.context, cwd: event.cwd });
    return event.action === 'create'
      ? createAgentWorktree(project, event.name)
      : removeAgentWorktree(project, event.cwd);
  }

  protected override render({ path }: AgentWorktreeResult): string {
    return path ?? '';
  }
}
