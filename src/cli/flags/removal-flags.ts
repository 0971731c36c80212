import { Flags } from '@oclif/core';

export const ignoreRunning = Flags.boolean({
  summary: 'Go ahead although a process is working in the worktree.',
});

export const endAgent = Flags.boolean({
  summary: "End the worktree's agent even while it works, without asking.",
});

export const repos = Flags.string({
  helpValue: '<dirs>',
  multiple: true,
  multipleNonGreedy: true,
  summary: 'Do the same in these repositories, separated by commas.',
});
