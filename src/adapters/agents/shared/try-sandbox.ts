// A sandbox's programs can be installed and still be refused by the kernel, so the only test is to start one.
import type { SandboxSupport } from '../../../core/contracts/index.ts';
import { runJob } from '../../../system/process.ts';
import { linesOf, shorten, singleLine } from '../../../system/text.ts';

/** What the agents' sandboxes are built on, on this system. */
export const SANDBOX_MECHANISM = process.platform === 'darwin' ? 'Seatbelt' : 'bubblewrap';

const NAMESPACES_HINT = 'A container, AppArmor or a kernel setting may forbid user namespaces.';

/** Runs a command that does nothing inside a sandbox. */
export async function trySandbox(program: string, args: readonly string[]): Promise<SandboxSupport> {
  const job = await runJob(program, args, { cwd: '/', timeoutMs: 20_000 });
  if (job.exitCode === 0) return { isAvailable: true, mechanism: SANDBOX_MECHANISM };
  const said = job.timedOut ? 'it hangs' : (linesOf(job.stderr).at(-1) ?? `exit code ${job.exitCode}`);
  return {
    isAvailable: false,
    reason: `${SANDBOX_MECHANISM} does not start (${shorten(singleLine(said), 200)})`,
    hint: /namespace|not permitted|permission denied/i.test(said) ? NAMESPACES_HINT : undefined,
  };
}
