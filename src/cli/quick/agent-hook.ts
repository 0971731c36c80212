import { guardToolCall, recordHookEvent } from '../../adapters/agents/claude/hooks.ts';
import { peekJson } from '../../system/plain-json.ts';
import { printDirectly, printErrorDirectly } from '../output.ts';

/** With this exit code Claude Code drops the tool call, and shows stderr to the model. */
const BLOCK = 2;

/** Answers `__hook guard` and `__hook report <pid>`, with Claude Code's event on stdin. */
export async function answerAgentHook([, job, pid]: readonly string[]): Promise<boolean> {
  const event = peekJson(0);
  if (job === 'report') {
    const reminder = await recordHookEvent(event, Number(pid));
    if (reminder !== null) printDirectly(`${reminder}\n`);
    return true;
  }
  const objection = guardToolCall(event);
  if (objection !== null) {
    printErrorDirectly(`${objection}\n`);
    process.exitCode = BLOCK;
  }
  return true;
}
