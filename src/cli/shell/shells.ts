import { bashScripts, fishScripts, powershellScripts, zshScripts, type ShellScripts } from './scripts.ts';

export const SHELL_NAMES = ['bash', 'zsh', 'fish', 'powershell'] as const;
export type ShellName = (typeof SHELL_NAMES)[number];

export type ShellScriptResult = { shell: ShellName; script: string };

export const DEFAULT_FUNCTION_NAME = 'wt';

const SCRIPTS: Record<ShellName, ShellScripts> = {
  bash: bashScripts,
  zsh: zshScripts,
  fish: fishScripts,
  powershell: powershellScripts,
};

/** Keywords, and what the scripts themselves call. */
const RESERVED =
  /^(and|begin|builtin|case|cd|command|complete|do|done|elif|else|end|esac|eval|fi|for|function|if|in|local|not|or|read|return|select|set|source|status|string|switch|test|then|time|until|while)$/;

export function isShellName(name: string | undefined): name is ShellName {
  return SHELL_NAMES.some((shell) => shell === name);
}

/** The name is pasted into a script, so nothing but a plain word will do. */
export function isFunctionName(name: string): boolean {
  return /^[A-Za-z][\w-]*$/.test(name) && !RESERVED.test(name);
}

/** Defines the function, and Tab completion for it and for `wtx`. */
export function initScript(shell: ShellName, name: string): string {
  return `${SCRIPTS[shell].wrapper(name)}\n${completionScript(shell, [...new Set([name, 'wtx'])])}`;
}

export function completionScript(shell: ShellName, commands: readonly string[]): string {
  return SCRIPTS[shell].completion(commands);
}

/** The line for a start-up file. It does nothing once wtx is uninstalled. */
export function startupLine(shell: ShellName, name: string): string {
  return SCRIPTS[shell].load(`wtx init ${shell}${name === DEFAULT_FUNCTION_NAME ? '' : ` --name ${name}`}`);
}
