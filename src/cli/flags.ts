import { Flags, Interfaces } from '@oclif/core';
import type { CreateOptions } from '../workflows/create/create.ts';

const helpGroup = 'GLOBAL';

/** A flag that may be given several times, with one value each time. */
export const repeatableFlag = Flags.custom({ multiple: true, multipleNonGreedy: true });

export const globalFlags = {
  json: Flags.boolean({ helpGroup, summary: 'Print the result as one JSON document.' }),
  yes: Flags.boolean({ helpGroup, char: 'y', summary: 'Answer confirmations with yes.' }),
  'dry-run': Flags.boolean({ helpGroup, summary: 'Print the steps and change nothing.' }),
  directory: repeatableFlag({
    helpGroup,
    char: 'C',
    helpValue: '<dir>',
    summary: 'Run as if started in this directory.',
  }),
  verbose: Flags.boolean({ helpGroup, summary: 'Show each process and HTTP request.' }),
};

/** For every command that may make a worktree. */
export const checkoutFlags = {
  base: Flags.string({
    helpValue: '<ref>',
    summary: 'Start a new branch here. HEAD stacks it on the current one.',
  }),
  remote: Flags.string({ helpValue: '<name>', summary: 'Take the branch from this remote.' }),
  'no-fetch': Flags.boolean({ summary: 'Do not fetch from the remote.' }),
  'no-setup': Flags.boolean({ summary: 'Do not install dependencies.' }),
};

export function readCheckoutFlags(
  flags: Omit<Interfaces.InferredFlags<typeof checkoutFlags>, 'json'>,
): Pick<CreateOptions, 'base' | 'remote' | 'fetch' | 'install'> {
  return { base: flags.base, remote: flags.remote, fetch: !flags['no-fetch'], install: !flags['no-setup'] };
}

export const ignoreRunningFlag = Flags.boolean({
  summary: 'Continue even if a process is working in the worktree.',
});

export const allowSecretFlag = repeatableFlag({
  helpValue: '<id>',
  summary: 'Allow this finding of the secret scan, and remember that it is harmless.',
});

export const endAgentFlag = Flags.boolean({
  summary: "End the worktree's agent even while it works, without asking.",
});

export const reposFlag = repeatableFlag({
  helpValue: '<dirs>',
  summary: 'Do the same in these repositories, separated by commas.',
});
