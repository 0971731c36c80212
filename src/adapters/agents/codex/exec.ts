// Runs `codex exec`, and reads the events that it prints.
import * as z from 'zod';
import type { AgentTokens, HeadlessRunOptions, ReachedLimit } from '../../../core/contracts/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { runJob, type JobResult } from '../../../system/process.ts';
import { briefReason, logDetail, LONGEST_LOGGED_TEXT } from '../shared/run-output.ts';
import { watchRunForSilence } from '../shared/silence.ts';
import { codexTokens } from './transcript.ts';
import { limitInMessage } from './usage-limit.ts';

export interface CodexExec extends Pick<HeadlessRunOptions, 'timeLimit' | 'silence'> {
  cwd: string;
  env?: Variables;
  args: readonly string[];
  prompt: string;
  resume?: string;
  /** Gets a line for people about each thing that Codex says or does. */
  say?: (line: string) => void;
  /** Called with the conversation's ID after each event. */
  onProgress?: (conversationId: string) => void;
}

export interface CodexExecResult {
  /** Why the run failed, to follow "because". Null if it did not. */
  failure: string | null;
  wentSilent?: boolean;
  limit?: ReachedLimit;
  lastMessage?: string;
  /** Those of the whole conversation, earlier runs included. A turn that failed reports none. */
  tokens?: AgentTokens;
}

const item = z.object({
  id: z.string(),
  type: z.string(),
  status: z.string().optional(),
  text: z.string().optional(),
  message: z.string().optional(),
  command: z.string().optional(),
  aggregated_output: z.string().optional(),
  changes: z.array(z.object({ path: z.string() })).optional(),
  server: z.string().optional(),
  tool: z.string().optional(),
  error: z.unknown().optional(),
});
const event = z.object({
  type: z.string(),
  thread_id: z.string().optional(),
  item: item.optional(),
  usage: z.unknown().optional(),
  message: z.string().optional(),
  error: z.object({ message: z.string() }).optional(),
});
type ExecEvent = z.infer<typeof event>;

/** What Codex says of the folder's config, which wtx leaves out on purpose, and of its own set-up. */
const ROUTINE_NOTICE =
  /^warning: (Untrusted project-local|proceeding, even)|^Reading (prompt|additional input)/i;

export async function runCodexExec(command: string, exec: CodexExec): Promise<CodexExecResult> {
  const { cwd, env, resume, say = () => undefined } = exec;
  const silence = watchRunForSilence(exec.silence, trackRunningCalls);
  const seen: { id?: string; lastMessage?: string; ending?: ExecEvent } = {};
  const readEvent = (line: string): void => {
    const printed = tryJson(line);
    const { data } = event.safeParse(printed);
    if (data === undefined) return;
    silence.follow?.(printed);
    // Codex retries a lost connection without end, and says so each time. That is no sign of work.
    if (data.type !== 'error') silence.hear();
    seen.id ??= data.thread_id;
    if (data.item?.type === 'agent_message') seen.lastMessage = data.item.text;
    if (data.type === 'turn.completed' || data.type === 'turn.failed') seen.ending = data;
    for (const words of describeEvent(data)) say(words);
    if (seen.id !== undefined) exec.onProgress?.(seen.id);
  };
  const readers = {
    stdout: lineReader(readEvent),
    stderr: lineReader((line) => (isWorthShowing(line) ? say(logDetail(line)) : undefined)),
  };
  // The prompt comes from stdin, where it cannot be taken for a flag and has no limit of length.
  const target = resume === undefined ? ['-'] : ['resume', '--', resume, '-'];
  const job = await runJob(command, ['exec', '--json', '--skip-git-repo-check', ...exec.args, ...target], {
    cwd,
    env,
    input: exec.prompt,
    timeoutMs: durationMs(exec.timeLimit),
    signal: silence.signal,
    onOutput: (chunk, stream) => readers[stream].add(chunk),
  }).finally(silence.stop);

  if (silence.signal.aborted) return { failure: 'it went silent', wentSilent: true };
  const { lastMessage, ending } = seen;
  return {
    failure: failureOf(job, ending, exec.timeLimit),
    limit: limitInMessage(ending?.error?.message ?? ''),
    lastMessage,
    tokens: ending?.usage === undefined ? undefined : codexTokens(ending.usage),
  };
}

function failureOf(job: JobResult, ending: ExecEvent | undefined, timeLimit: string): string | null {
  if (job.timedOut) return `it ran past its time limit of ${timeLimit}`;
  const reported = ending?.error?.message;
  // The API's refusal is passed on as its JSON.
  const refusal = textField(fieldOf(tryJson(reported ?? ''), 'error'), 'message');
  if (reported !== undefined) return `Codex reported: ${briefReason(refusal ?? reported)}`;
  const complaint = job.stderr.split('\n').filter(isWorthShowing).join('\n');
  if (job.exitCode !== 0) return `Codex exited with code ${job.exitCode}: ${briefReason(complaint)}`;
  return ending === undefined ? 'Codex exited before the end of its turn' : null;
}

function isWorthShowing(line: string): boolean {
  return line.trim() !== '' && !ROUTINE_NOTICE.test(line);
}

function describeEvent({ type, item: step, message }: ExecEvent): string[] {
  if (step === undefined) return message === undefined ? [] : [`! ${logDetail(message)}`];
  if (type === 'item.started') {
    if (step.command !== undefined) return [`> Shell ${logDetail(step.command)}`];
    if (step.changes) return [`> Edit ${logDetail(step.changes.map(({ path }) => path).join(' '))}`];
    return step.tool === undefined ? [] : [`> ${logDetail([step.server, step.tool].join(' '))}`];
  }
  if (step.type === 'agent_message') return step.text ? [step.text.slice(0, LONGEST_LOGGED_TEXT)] : [];
  const hasFailed = step.type === 'error' || step.status === 'failed' || step.status === 'declined';
  const problem = step.message ?? step.aggregated_output ?? textField(step.error, 'message');
  return hasFailed && problem ? [`! ${logDetail(problem)}`] : [];
}

/** A plan stays in progress for the whole turn, and has no status. */
function trackRunningCalls(printed: unknown, running: Set<string>): void {
  const step = fieldOf(printed, 'item');
  const id = textField(step, 'id') ?? '';
  if (textField(step, 'status') === 'in_progress') running.add(id);
  else running.delete(id);
}
