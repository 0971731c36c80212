import type { ArgumentEntry, Catalog, CommandEntry, FlagEntry } from '../../cli/catalog.ts';
import { HELP_SECTIONS } from '../../cli/command-metadata.ts';
import { usageOf } from '../../cli/help/pages.ts';
import { code, page, prose, shellBlock, table } from './markdown.ts';

export function commandReference({ commands, globalFlags }: Catalog): string {
  const visible = commands.filter(({ hidden, runnable }) => runnable && !hidden);
  const sections = HELP_SECTIONS.map((heading) => ({
    heading,
    members: visible.filter(({ section }) => section === heading),
  }));
  return page('Commands', [
    '`wt help <command>` shows the same in a terminal. [Scripting](../scripting.md) has the exit codes and JSON fields.',
    ...sections.map(({ heading, members }) => `**${heading}:** ${members.map(linkTo).join(', ')}`),
    '## Global flags',
    table(['Flag', 'Meaning'], globalFlags.map(flagRow)),
    ...sections.flatMap(({ heading, members }) => [`## ${heading}`, ...members.flatMap(describe)]),
  ]);
}

function linkTo({ name }: CommandEntry): string {
  return `[${name}](#wt-${name.replaceAll(' ', '-')})`;
}

function describe(command: CommandEntry): string[] {
  const { name, summary, description, aliases, args, flags, examples } = command;
  const inputs = [
    ...args.map((arg) => [code(arg.name), explain(arg)]),
    ...flags.filter(({ hidden }) => !hidden).map(flagRow),
  ];
  return [
    `### wt ${name}`,
    usageOf(command).map(code).join(' or '),
    [
      sentence(summary),
      prose(description ?? ''),
      aliases.length > 0 ? `Also ${aliases.map((alias) => code(`wt ${alias}`)).join(', ')}.` : '',
    ]
      .filter(Boolean)
      .join(' '),
    table(['Argument or flag', 'Meaning'], inputs),
    shellBlock(examples.map((each) => [each.command, each.description].filter(Boolean).join('  # '))),
  ];
}

function flagRow(flag: FlagEntry): string[] {
  return [code([flag.spellings.join(', '), flag.placeholder].filter(Boolean).join(' ')), explain(flag)];
}

function explain({ summary, options, default: fallback }: ArgumentEntry): string {
  return [
    sentence(summary),
    options && `One of ${options.map(code).join(', ')}.`,
    fallback && `Default: ${code(fallback)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function sentence(text: string): string {
  return prose(text.endsWith('.') ? text : `${text}.`);
}
