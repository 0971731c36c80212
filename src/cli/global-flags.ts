import { Flags, type Config } from '@oclif/core';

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

/** For what has to be known even when parsing fails. */
export function hasFlag(argv: readonly string[], flag: string): boolean {
  const end = argv.indexOf('--');
  return (end === -1 ? argv : argv.slice(0, end)).includes(flag);
}

/** oclif wants the command's name first, but `wtx -C dir list` is how git taught people to type it. */
export function commandFirst(argv: readonly string[], config: Config): string[] {
  let flagCount = 0;
  for (let word = argv[0]; word !== undefined; word = argv[flagCount]) {
    if (/^(-C|--directory)$/.test(word)) flagCount += 2;
    else if (/^(--json|--yes|-y|--dry-run|--verbose|-C.+|--directory=.+)$/.test(word)) flagCount += 1;
    else break;
  }
  const rest = argv.slice(flagCount);
  const nameLength = [2, 1].find((length) => config.findCommand(rest.slice(0, length).join(':'))) ?? 0;
  if (nameLength === 0) return rest;
  return [rest.slice(0, nameLength).join(':'), ...argv.slice(0, flagCount), ...rest.slice(nameLength)];
}
