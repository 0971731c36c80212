import { Flags, type Interfaces } from '@oclif/core';
import type { CreateOptions } from '../../workflows/create/options.ts';

/** For every command that may make a worktree. */
export const checkoutFlags = {
  base: Flags.string({
    helpValue: '<ref>',
    summary: 'Start a new branch here. HEAD stacks it on the current one.',
  }),
  remote: Flags.string({ helpValue: '<name>', summary: 'Take the branch from this remote.' }),
  'no-fetch': Flags.boolean({ summary: 'Do not ask the remote for news.' }),
  'no-setup': Flags.boolean({ summary: 'Do not install dependencies.' }),
};

export function readCheckoutFlags(
  flags: Omit<Interfaces.InferredFlags<typeof checkoutFlags>, 'json'>,
): Pick<CreateOptions, 'base' | 'remote' | 'fetch' | 'install'> {
  return { base: flags.base, remote: flags.remote, fetch: !flags['no-fetch'], install: !flags['no-setup'] };
}
