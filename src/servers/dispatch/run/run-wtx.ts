// How a job runs wtx's own commands.
import * as z from 'zod';
import { APPROVED_TEXT_VARIABLE } from '../../../core/tickets/index.ts';
import { DISPATCH_JOB_VARIABLE } from '../../../core/worktrees/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { failed, WtxError } from '../../../system/errors.ts';
import { selfCommand } from '../../../system/installation.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { tryJson } from '../../../system/plain-json.ts';
import { runJob } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import type { JobRun } from './job-run.ts';

const LONGEST_LOGGED_LINE = 10_000;
const STDERR_TAIL_LINES = 10;

/** Whatever the profile says, a job leaves the board to people and the base branch alone, and opens its pull request. */
const JOB_SETTINGS = {
  WTX_LINEAR_MARK_STARTED: 'false',
  WTX_WORKFLOW_DIRECT_TO_MAIN: 'false',
  WTX_WORKFLOW_SHIP_OPEN_PR: 'commit',
};

const failureSchema = z.object({
  error: z.object({
    code: z.string(),
    message: z.string(),
    hint: z.string().nullable(),
    details: z.array(z.string()),
  }),
});

const deniedCall = z.object({
  agent: z.string(),
  path: z.string(),
  tool: z.string(),
  input: z.string(),
  reason: z.string(),
  setting: z.string().nullable(),
  rules: z.array(z.string()),
});
const deniedSchema = z.object({ denied: z.array(deniedCall) });

/**
 * Runs a command of wtx as a child, whose whole process tree ends with the job. Its error is thrown as ours, with all
 * that it printed as `data.document`.
 */
export async function runWtx<T>(
  args: readonly string[],
  result: z.ZodType<T>,
  { cwd, input, env, job, signal, log, comment }: JobRun & { cwd: string; input?: string; env?: Variables },
): Promise<T> {
  const [node, script] = selfCommand;
  signal.throwIfAborted();
  log(`$ wt ${args.join(' ')}`);
  const errorLines = lineReader(log, LONGEST_LOGGED_LINE);
  const { exitCode, stdout, stderr } = await runJob(node, [script, ...args, '--json'], {
    cwd,
    input,
    signal,
    env: {
      ...JOB_SETTINGS,
      ...env,
      [DISPATCH_JOB_VARIABLE]: job.id,
      [APPROVED_TEXT_VARIABLE]: job.approvedText,
      NO_COLOR: '1',
    },
    onOutput: (text, stream) => {
      if (stream === 'stderr') errorLines.add(text);
    },
  });
  errorLines.end();
  const document = tryJson(stdout);
  comment.addDeniedCalls(deniedSchema.safeParse(document).data?.denied ?? []);
  signal.throwIfAborted();

  const error = failureSchema.safeParse(document).data?.error;
  if (error) {
    const { code, message, hint, details } = error;
    throw new WtxError('failed', code, message, { hint: hint ?? undefined, details, data: { document } });
  }
  // A command that has a result may still exit with a failure, which that result describes.
  const success = result.safeParse(document);
  if (success.success) return success.data;
  throw failed('command_crashed', `wt ${args[0] ?? ''} ended with exit code ${exitCode} and no result.`, {
    details: linesOf(stderr).slice(-STDERR_TAIL_LINES),
  });
}
