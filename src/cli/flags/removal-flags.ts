import { Flags } from '@oclif/core';

export const ignoreRunningFlag = Flags.boolean({
  summary: 'Go ahead although a process is working in the worktree.',
});

export const endAgentFlag = Flags.boolean({
  summary: "End the worktree's agent even while it works, without asking.",
});

export const reposFlag = Flags.string({
  helpValue: '<dirs>',
  multiple: true,
  multipleNonGreedy: true,
  summary: 'Do the same in these repositories, separated by commas.',
});
