import { Args } from '@oclif/core';
import { WtxCommand } from '../cli/base-commands/wtx-command.ts';
import { completeLine } from '../cli/shell/completion/complete.ts';
import { readNamesFromGit } from '../git/names/from-git.ts';

export type CompleteResult = { reply: string | null };

/** The launcher answers most of these by itself. This one asks git, and so can read any repository. */
export default class Complete extends WtxCommand<typeof Complete, CompleteResult> {
  static override hidden = true;
  static override summary = "Answer a shell's request for completions";
  static override args = {
    shell: Args.string({ required: true }),
    line: Args.string({ required: true }),
    replaced: Args.string(),
  };

  protected async perform(): Promise<CompleteResult> {
    return { reply: await completeLine(this.args, readNamesFromGit) };
  }

  protected override render({ reply }: CompleteResult): string {
    return reply ?? '';
  }
}
