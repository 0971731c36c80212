import { isatty } from 'node:tty';
import { Flags } from '@oclif/core';
import { signInLinearApp, signOutLinearApp } from '../../adapters/trackers/linear/agent/sign-in.ts';
import { askForLinearKey, signInToLinear, signOutOfLinear } from '../../adapters/trackers/linear/sign-in.ts';
import { TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { readStdin } from '../../cli/text-input.ts';
import type { SignIn } from '../../core/contracts/index.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

const CALLBACK_PORT = 4781;

export default class AuthLinear extends TicketCommand<typeof AuthLinear, SignIn> {
  static override section = 'Set-up' as const;
  static override summary = 'Check a Linear API key and store it, or sign in an OAuth app';
  static override description =
    "The key, or the app's secret, is read from a hidden prompt or from stdin. LINEAR_API_KEY wins over a stored key. With an app, people can delegate tickets to wt dispatch.";
  static override examples = [
    'wt auth linear',
    'wt auth linear < key.txt',
    'wt auth linear --app',
    'wt auth linear --app --client-id <id> --client-credentials < secret.txt',
    'wt auth linear --remove',
  ];
  static override flags = {
    remove: Flags.boolean({ summary: 'Delete the stored key or, with --app, the stored app.' }),
    app: Flags.boolean({ summary: 'Sign in an OAuth app, which makes wtx an agent in Linear.' }),
    'client-id': Flags.string({
      helpValue: '<id>',
      dependsOn: ['app'],
      exclusive: ['remove'],
      summary: "The app's client ID.",
    }),
    'client-credentials': Flags.boolean({
      dependsOn: ['app'],
      exclusive: ['remove', 'port'],
      summary: "Sign in with the app's secret alone, without a browser.",
    }),
    port: Flags.integer({
      helpValue: '<n>',
      min: 0,
      max: 65_535,
      dependsOn: ['app'],
      summary: `The port that the browser comes back to: ${CALLBACK_PORT} by default.`,
    }),
  };
  /** The parser's own complaint about an extra word would print the word, which here is probably the key. */
  static override strict = false;

  protected async perform(): Promise<SignIn> {
    if (this.words.length > 0) {
      const message = 'A key is never taken as an argument, where other programs and your history see it.';
      throw badUsage('bad_usage', message, { hint: 'Give it to the prompt, or on stdin: wt auth linear' });
    }
    const { app, remove, port = CALLBACK_PORT, 'client-id': clientId } = this.flags;
    const scope = await this.scope();
    if (remove) return app ? signOutLinearApp(scope) : signOutOfLinear(scope);
    const piped = isatty(0) ? undefined : await readStdin();
    if (!app) return signInToLinear(scope, piped ?? (await askForLinearKey(scope)));
    const clientCredentials = this.flags['client-credentials'];
    return signInLinearApp(scope, { clientId, clientSecret: piped, clientCredentials, port });
  }

  protected override render({ user, source, note }: SignIn): string {
    if (source === null) return `No Linear ${this.storedThing} is stored now.`;
    const where = `The ${this.storedThing} is in ${abbreviateHome(source)}`;
    if (user === null) return singleLine(`Could not check the sign-in. ${note ?? ''} ${where}`);
    return singleLine(`Signed in to Linear as ${user}. ${where}`);
  }

  protected override renderDryRun({ user, source }: SignIn): string {
    if (source === null) return `Dry run. The stored ${this.storedThing} would be deleted.`;
    if (user === null) return 'Dry run. The app would be signed in and stored.';
    return singleLine(`Dry run. The key of ${user} would be stored.`);
  }

  protected override exitCodeFor({ status }: SignIn): number {
    return status === 'rejected' || status === 'unreachable' ? 1 : 0;
  }

  private get storedThing(): string {
    return this.flags.app ? 'app' : 'key';
  }
}
