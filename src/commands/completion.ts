import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { completionScript, SHELL_NAMES, type ScriptResult, type ShellName } from '../cli/shell/shells.ts';

export default class Completion extends WtxCommand<typeof Completion, ScriptResult> {
  static override section = 'Set-up' as const;
  static override summary = 'Print Tab completion for wtx, without the wt function';
  static override description = '`wtx init` includes this. Use it for a completions folder or a package.';
  static override examples = [
    'wt completion bash > ~/.local/share/bash-completion/completions/wtx',
    'wt completion zsh > ~/.zfunc/_wtx',
    'wt completion fish > ~/.config/fish/completions/wtx.fish',
  ];
  static override args = {
    shell: Args.custom<ShellName>({ options: [...SHELL_NAMES] })({
      required: true,
      description: 'The shell to complete in',
    }),
  };

  protected perform(): Promise<ScriptResult> {
    const { shell } = this.args;
    return Promise.resolve({ shell, script: completionScript(shell, ['wtx']) });
  }

  protected override render({ script }: ScriptResult): string {
    return script;
  }
}
