import { Flags } from '@oclif/core';

const helpGroup = 'GLOBAL';

export const globalFlags = {
  json: Flags.boolean({ helpGroup, summary: 'Print the result as one JSON document.' }),
  yes: Flags.boolean({ helpGroup, char: 'y', summary: 'Answer confirmations with yes.' }),
  'dry-run': Flags.boolean({ helpGroup, summary: 'Print the steps and change nothing.' }),
  directory: Flags.string({
    helpGroup,
    char: 'C',
    helpValue: '<dir>',
    multiple: true,
    multipleNonGreedy: true,
    summary: 'Run as if started in this directory.',
  }),
  verbose: Flags.boolean({ helpGroup, summary: 'Show each process and request.' }),
};
