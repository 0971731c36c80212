import type { Agent } from '../../core/agent.ts';
import type { Settings } from '../../core/config/schema/index.ts';
import { runAttached } from '../../system/process.ts';
import { findProgram } from '../../system/programs.ts';
import { expandHome } from '../../system/user-directories.ts';
import { askClaude } from './ask.ts';

export function claudeAgent(configured: Settings['agent']): Agent {
  const settings = { ...configured, command: expandHome(configured.command) };
  return {
    installHint: 'Install it: npm install -g @anthropic-ai/claude-code',
    isInstalled: async () => (await findProgram(settings.command)) !== null,
    // After `--` the prompt cannot be taken for a flag, or be swallowed by one that takes a list.
    launch: ({ cwd, env, prompt, stdout }) =>
      runAttached(settings.command, prompt === undefined ? [] : ['--', prompt], { cwd, env, stdout }),
    ask: (question) => askClaude(settings, question),
  };
}
