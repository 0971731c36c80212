import * as z from 'zod';
import { failed, WtxError } from '../../../system/errors.ts';
import { selfCommand } from '../../../system/installation.ts';
import { tryJson } from '../../../system/plain-json.ts';
import { runJob } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';

interface WtxChildOptions {
  cwd: string;
  signal: AbortSignal;
  log: (line: string) => void;
}

/** Whatever the profile says, a job leaves the board to people and the base branch alone, and opens its pull request. */
const JOB_SETTINGS = {
  WTX_LINEAR_MARK_STARTED: 'false',
  WTX_WORKFLOW_DIRECT_TO_MAIN: 'false',
  WTX_WORKFLOW_SHIP_OPEN_PR: 'commit',
};
const STDERR_TAIL_LINES = 10;

const failure = z.object({
  error: z.object({
    code: z.string(),
    message: z.string(),
    hint: z.string().nullable(),
    details: z.array(z.string()),
  }),
});

/** Runs a command of wtx as a child, whose whole process tree ends with the job. Its error is thrown as ours. */
export async function runWtxChild<T>(
  args: readonly string[],
  result: z.ZodType<T>,
  { cwd, signal, log }: WtxChildOptions,
): Promise<T> {
  const [node, script] = selfCommand;
  signal.throwIfAborted();
  log(`$ wt ${args.join(' ')}`);
  let partial = '';
  const { exitCode, stdout, stderr } = await runJob(node, [script, ...args, '--json'], {
    cwd,
    signal,
    env: { ...JOB_SETTINGS, NO_COLOR: '1' },
    onOutput: (text, stream) => {
      if (stream === 'stdout') return;
      const lines = (partial + text).split('\n');
      partial = lines.pop() ?? '';
      lines.forEach((line) => log(line));
    },
  });
  if (partial !== '') log(partial);
  signal.throwIfAborted();

  const document = tryJson(stdout);
  const success = result.safeParse(document);
  if (exitCode === 0 && success.success) return success.data;
  const error = failure.safeParse(document).data?.error;
  if (error) {
    const { code, message, hint, details } = error;
    throw new WtxError('failed', code, message, { hint: hint ?? undefined, details });
  }
  throw failed('command_crashed', `wt ${args[0] ?? ''} ended with exit code ${exitCode} and no result.`, {
    details: linesOf(stderr).slice(-STDERR_TAIL_LINES),
  });
}
