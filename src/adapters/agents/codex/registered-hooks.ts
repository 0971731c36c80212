// The hooks that wtx gives a session. Codex runs one only after the user has trusted its exact definition, so ANY CHANGE
// HERE makes every user review them again. What differs between launches or installs is therefore in variables.
import type { Variables } from '../../../system/child-environment.ts';
import { selfCommand } from '../../../system/installation.ts';
import type { CodexConfig } from './config-arguments.ts';
import { COMMIT_GUARD_VARIABLE, EDIT_TOOL, SHELL_TOOL } from './hooks.ts';

/** It reads the same in sh, zsh and fish, since Codex runs a hook in the user's shell. */
export const CODEX_HOOK_COMMAND = '"$WT_NODE" "$WT_PROGRAM" __hook codex';

/** For the hooks that wait for a person or for the gates, which have a time limit of their own. */
const WEEK_SECONDS = 7 * 24 * 3600;

const report = { type: 'command', command: `exec ${CODEX_HOOK_COMMAND}` };
/** By default Codex moves a long context to a file, which would cut a message short. */
const inform = { ...report, additionalContextLimit: 0 };
/** Only exit code 2 blocks, so a guard that crashes or is missing has to end in it too. */
const guard = {
  type: 'command',
  command: `${CODEX_HOOK_COMMAND} guard || exit 2`,
};

export const CODEX_HOOKS = {
  'hooks.SessionStart': [named('remind of the task', inform)],
  'hooks.UserPromptSubmit': [named('checkpoint', inform)],
  'hooks.PreToolUse': [
    { matcher: SHELL_TOOL, ...named('commit guard', guard) },
    { matcher: EDIT_TOOL, ...named('look for overlaps', inform) },
  ],
  'hooks.PermissionRequest': [named('wait for wt send --allow', { ...report, timeout: WEEK_SECONDS })],
  'hooks.PostToolUse': [named('check for messages', inform)],
  'hooks.Stop': [named('checkpoint and quality gates', { ...report, timeout: WEEK_SECONDS })],
  'hooks.SessionEnd': [named('last checkpoint', { ...report, timeout: 3 })],
} satisfies CodexConfig;

export const CODEX_HOOK_COUNT = Object.values(CODEX_HOOKS).flat().length;

export function hookVariables(isGuarded: boolean): Variables {
  const [node, wtx] = selfCommand;
  return { WT_NODE: node, WT_PROGRAM: wtx, [COMMIT_GUARD_VARIABLE]: isGuarded ? 'on' : 'off' };
}

/** Codex shows the name when the user reviews the hook, and while it runs. */
function named(purpose: string, hook: CodexConfig): CodexConfig {
  return { hooks: [{ ...hook, statusMessage: `wtx: ${purpose}` }] };
}
