// What the hooks of Claude Code and Codex have in common. The agent waits for the answer, so nothing here loads zod.
import type { AgentAskDecision, AgentHookAnswer } from '../../../core/contracts/index.ts';
import { textField } from '../../../system/plain-json.ts';

/** With this exit code the agent drops the tool call, and shows stderr to the model. A background hook wakes it. */
const BLOCK = 2;

export interface HookReply {
  stdout?: string;
  stderr?: string;
  exitCode?: number;
}

/** `describeAllow` gives the fields that this agent needs beside an allow. */
export function hookReply(
  payload: unknown,
  answer: AgentHookAnswer,
  describeAllow?: (payload: unknown, decision: AgentAskDecision & { allow: true }) => object,
): HookReply {
  const { block = answer.wake, context, keepGoing, decision, watch, warning } = answer;
  if (block !== undefined) return { stderr: `${block}\n`, exitCode: BLOCK };
  const print = (reply: object): HookReply => ({
    stdout: `${JSON.stringify({ ...reply, systemMessage: warning })}\n`,
  });
  if (keepGoing !== undefined)
    return print({ decision: 'block', reason: [context, keepGoing].filter(Boolean).join('\n\n') });
  const hookEventName = textField(payload, 'hook_event_name');
  if (decision !== undefined) {
    const behavior = decision.allow
      ? { behavior: 'allow', ...describeAllow?.(payload, decision) }
      : { behavior: 'deny', message: decision.reason };
    return print({ hookSpecificOutput: { hookEventName, decision: behavior } });
  }
  const watchPaths = watch === undefined ? undefined : [watch];
  if ((context ?? watch) === undefined) return warning === undefined ? {} : print({});
  return print({ hookSpecificOutput: { hookEventName, additionalContext: context, watchPaths } });
}

export function sessionStartCause(source: string | null): 'new' | 'resumed' | 'cleared' | 'compacted' {
  if (source === 'compact') return 'compacted';
  if (source === 'clear') return 'cleared';
  return source === 'resume' ? 'resumed' : 'new';
}
