import { Args, Flags } from '@oclif/core';
import {
  checkoutPullRequest,
  type CheckoutPullRequestResult,
} from '../../workflows/checkout-pull-request/checkout-pull-request.ts';
import { WtxCommand } from './wtx-command.ts';

/** `pr` and `mr` are one command in two forges' words. Either works on both. */
export abstract class PullRequestCommand extends WtxCommand<
  typeof PullRequestCommand,
  CheckoutPullRequestResult
> {
  static override section = 'Pull requests' as const;
  static override description =
    "Run it again to get the pull request's later commits. With no terminal, a fork's code gets no ignored files, install or hooks.";
  static override args = { request: Args.string({ description: 'Its number or URL. Given none, pick one' }) };
  static override flags = {
    trust: Flags.boolean({
      allowNo: true,
      summary: "Give a fork's code your ignored files, and run its set-up.",
    }),
    'no-setup': Flags.boolean({ summary: 'Do not install dependencies.' }),
  };

  protected async perform(): Promise<CheckoutPullRequestResult> {
    const { trust, 'no-setup': noSetup } = this.flags;
    return checkoutPullRequest(await this.project(), this.args.request, { trust, install: !noSetup });
  }

  protected override render({ path }: CheckoutPullRequestResult): string {
    return path ?? '';
  }
}
