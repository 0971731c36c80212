import type { Catalog } from '../../src/cli/catalog.ts';

const flag = (name: string, fields = {}) => ({
  name,
  summary: `About ${name}.`,
  required: false,
  spellings: [`--${name}`],
  repeatable: false,
  hidden: false,
  ...fields,
});

const command = (name: string, fields = {}) => ({
  name,
  runnable: true,
  hidden: false,
  aliases: [],
  hiddenAliases: [],
  summary: `About ${name}`,
  usage: [],
  examples: [],
  args: [],
  flags: [],
  variadic: false,
  ...fields,
});

/** One of each shape of command, so that the rules are tested apart from what the real commands take today. */
export const SAMPLE_CATALOG: Catalog = {
  version: '1.2.3',
  description: 'A sample',
  globalFlags: [
    flag('json'),
    flag('directory', {
      spellings: ['-C', '--directory'],
      placeholder: '<dir>',
      repeatable: true,
      completes: 'directories',
    }),
  ],
  commands: [
    command('switch', {
      aliases: ['sw'],
      args: [{ name: 'target', summary: '', required: true, completes: 'branches' }],
      flags: [
        flag('create', { spellings: ['-b', '--create'] }),
        flag('base', { placeholder: '<base>', completes: 'branches' }),
        flag('level', { placeholder: '<level>', options: ['light', 'full'] }),
        flag('secret', { hidden: true }),
      ],
    }),
    command('exec', { variadic: true }),
    command('config', { runnable: false }),
    command('config view'),
    command('internal', { hidden: true }),
  ],
};
