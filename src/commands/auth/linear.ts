import { isatty } from 'node:tty';
import { Flags } from '@oclif/core';
import { askForLinearKey, signInToLinear, signOutOfLinear } from '../../adapters/trackers/linear/sign-in.ts';
import { TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { readStdin } from '../../cli/text-input.ts';
import type { SignIn } from '../../core/contracts/index.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

export default class AuthLinear extends TicketCommand<typeof AuthLinear, SignIn> {
  static override section = 'Set-up' as const;
  static override summary = 'Check a Linear API key and store it';
  static override description =
    'The key is read from a hidden prompt, or from stdin. LINEAR_API_KEY wins over a stored key.';
  static override examples = ['wt auth linear', 'wt auth linear < key.txt', 'wt auth linear --remove'];
  static override flags = { remove: Flags.boolean({ summary: 'Delete the stored key.' }) };
  /** The parser's own complaint about an extra word would print the word, which here is probably the key. */
  static override strict = false;

  protected async perform(): Promise<SignIn> {
    if (this.words.length > 0) {
      const message = 'A key is never taken as an argument, where other programs and your history see it.';
      throw badUsage('bad_usage', message, { hint: 'Give it to the prompt, or on stdin: wt auth linear' });
    }
    const scope = await this.scope();
    if (this.flags.remove) return signOutOfLinear(scope);
    return signInToLinear(scope, await (isatty(0) ? askForLinearKey(scope) : readStdin()));
  }

  protected override render({ user, source }: SignIn): string {
    if (user === null || source === null) return 'No Linear key is stored now.';
    return singleLine(`Signed in to Linear as ${user}. The key is in ${abbreviateHome(source)}`);
  }

  protected override renderDryRun({ user }: SignIn): string {
    if (user === null) return 'Dry run. The stored key would be deleted.';
    return singleLine(`Dry run. The key of ${user} would be stored.`);
  }
}
