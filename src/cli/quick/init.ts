import { printDirectly } from '../output.ts';
import { DEFAULT_FUNCTION_NAME, initScript, isFunctionName, isShellName } from '../shell/shells.ts';

/** Answers `init <shell>` and `init <shell> --name <name>`: what every new shell runs. */
export function answerInit([, shell, ...flags]: readonly string[]): boolean {
  const [flag = '--name', name = flags.length === 0 ? DEFAULT_FUNCTION_NAME : '', ...others] = flags;
  if (!isShellName(shell) || flag !== '--name' || !isFunctionName(name) || others.length > 0) return false;
  printDirectly(`${initScript(shell, name)}\n`);
  return true;
}
