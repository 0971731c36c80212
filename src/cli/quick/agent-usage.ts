import { readStatusLineInput } from '../../adapters/agents/claude/status-line.ts';
import { countAgentUsage, readBriefStatus } from '../../core/agents/index.ts';
import { AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE } from '../../core/worktrees/index.ts';
import { unlessUnreadable } from '../../system/lenient-reads.ts';
import { peekJson } from '../../system/plain-json.ts';
import { printDirectly } from '../output.ts';
import { renderStatusLine } from './status-line.ts';

/** Answers `__hook usage [--print]`, which is Claude Code's status line, with its input on stdin. */
export function answerAgentUsage(argv: readonly string[]): boolean {
  const { [AGENT_FOLDER_VARIABLE]: folder, [AGENT_LAUNCH_VARIABLE]: launchId, WT_PATH } = process.env;
  const input = readStatusLineInput(peekJson(0));
  if (input && folder && launchId) {
    const source = { launchId, conversationId: input.conversation.id, isInteractive: true };
    // What cannot be stored now is counted by the next call.
    unlessUnreadable(() => countAgentUsage(folder, source, input.read));
  }
  // The person is looking at this agent, so its own state is left out.
  if (argv.includes('--print') && WT_PATH)
    printDirectly(`${renderStatusLine({ ...readBriefStatus(WT_PATH), agent: null })}\n`);
  return true;
}
