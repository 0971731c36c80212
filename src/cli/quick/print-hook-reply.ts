import type { HookReply } from '../../adapters/agents/shared/hook-protocol.ts';
import type { AgentHookAnswer } from '../../core/contracts/index.ts';
import { printDirectly, printErrorDirectly } from '../output.ts';

export function printHookReply({ stdout, stderr, exitCode }: HookReply, { warning }: AgentHookAnswer): void {
  if (stdout !== undefined) printDirectly(stdout);
  if (stderr !== undefined) printErrorDirectly(stderr);
  if (exitCode !== undefined) process.exitCode = exitCode;
  // A checkpoint that took too long leaves its git running, and the agent must not wait for that.
  if (warning !== undefined) process.exit();
}
