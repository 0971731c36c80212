import type { Agent } from '../../core/agent.ts';
import type { Settings } from '../../core/config/schema/index.ts';
import { runAttached } from '../../system/process.ts';
import { findProgram } from '../../system/programs.ts';

export function claudeAgent({ command }: Settings['agent']): Agent {
  return {
    installHint: 'Install it: npm install -g @anthropic-ai/claude-code',
    isInstalled: async () => (await findProgram(command)) !== null,
    // After `--` the prompt cannot be taken for a flag, or be swallowed by one that takes a list.
    launch: ({ cwd, env, prompt }) =>
      runAttached(command, prompt === undefined ? [] : ['--', prompt], { cwd, env }),
  };
}
