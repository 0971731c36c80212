import { Args, Flags } from '@oclif/core';
import { WtxCommand } from '../../cli/base-commands/wtx-command.ts';
import {
  DEFAULT_FUNCTION_NAME,
  initScript,
  isFunctionName,
  isShellName,
  SHELL_NAMES,
  type ScriptResult,
} from '../../cli/shell/shells.ts';
import { detectShell, installShellFunction, type ShellInstallation } from '../../cli/shell/startup-file.ts';
import { badUsage } from '../../system/errors.ts';
import { printable } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

export type InitResult = ShellInstallation | ScriptResult;

export default class Init extends WtxCommand<typeof Init, InitResult> {
  static override section = 'Set-up' as const;
  static override summary = 'Define the wt function and Tab completion in your shell';
  static override description =
    "A program cannot change its shell's directory, so wt is a function around wtx.";
  static override examples = [
    'wtx init --install',
    'eval "$(wtx init zsh)"',
    'eval "$(wtx init bash --name w)"',
    'wtx init fish | source',
  ];
  static override args = {
    shell: Args.string({ options: [...SHELL_NAMES], description: 'Your login shell, if left out' }),
  };
  static override flags = {
    name: Flags.string({ default: DEFAULT_FUNCTION_NAME, summary: 'What to call the function.' }),
    install: Flags.boolean({ summary: "Add the line that loads it to the shell's start-up file." }),
  };

  protected async perform(): Promise<InitResult> {
    const { name } = this.flags;
    const shell = isShellName(this.args.shell) ? this.args.shell : detectShell();
    if (shell === null) {
      throw badUsage('unknown_shell', `$SHELL names none of ${SHELL_NAMES.join(', ')}.`, {
        hint: `Name the shell: wtx init zsh${this.flags.install ? ' --install' : ''}`,
      });
    }
    if (!isFunctionName(name)) {
      throw badUsage('bad_function_name', `"${name}" cannot be the name of the function.`, {
        hint: `Use letters, digits, - and _, and no word of the shell's own: wtx init ${shell} --name w`,
      });
    }
    if (this.flags.install) return installShellFunction(shell, name, this.context);
    return { shell, script: initScript(shell, name) };
  }

  protected override render(result: InitResult): string {
    if ('script' in result) return result.script;
    const file = printable(abbreviateHome(result.file));
    return {
      present: `${file} already loads wtx.`,
      planned: `Dry run. This line would be added to ${file}:\n  ${result.line}`,
      added: `Added to ${file}:\n  ${result.line}\nOpen a new shell, or run that line in this one.`,
    }[result.status];
  }
}
