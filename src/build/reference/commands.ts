import {
  HELP_SECTIONS,
  type ArgumentEntry,
  type Catalog,
  type CommandEntry,
  type FlagEntry,
} from '../../cli/catalog.ts';
import { flagLabel, usageLines } from '../../cli/help/pages.ts';
import { markdownCode, markdownPage, markdownProse, markdownShellBlock, markdownTable } from './markdown.ts';

export function commandReference({ commands, globalFlags }: Catalog): string {
  const visible = commands.filter(({ hidden, runnable }) => runnable && !hidden);
  const sections = HELP_SECTIONS.map((heading) => ({
    heading,
    members: visible.filter(({ section }) => section === heading),
  }));
  return markdownPage('Commands', [
    '`wt help <command>` shows the same in a terminal. [Scripting](scripting.md) has the exit codes and JSON fields.',
    ...sections.map(({ heading, members }) => `**${heading}:** ${members.map(linkTo).join(', ')}`),
    '## Global flags',
    markdownTable(['Flag', 'Meaning'], globalFlags.map(flagRow)),
    ...sections.flatMap(({ heading, members }) => [`## ${heading}`, ...members.flatMap(describe)]),
  ]);
}

function linkTo({ name }: CommandEntry): string {
  return `[${name}](#wt-${name.replaceAll(' ', '-')})`;
}

function describe(command: CommandEntry): string[] {
  const { name, summary, description, aliases, args, flags, examples } = command;
  const inputs = [
    ...args.map((arg) => [markdownCode(arg.name), explain(arg)]),
    ...flags.filter(({ hidden }) => !hidden).map(flagRow),
  ];
  const also =
    aliases.length > 0 && `Also ${aliases.map((alias) => markdownCode(`wt ${alias}`)).join(', ')}.`;
  return [
    `### wt ${name}`,
    usageLines(command).map(markdownCode).join(' or '),
    [sentence(summary), markdownProse(description ?? ''), also].filter(Boolean).join(' '),
    markdownTable(['Argument or flag', 'Meaning'], inputs),
    markdownShellBlock(examples.map((each) => [each.command, each.description].filter(Boolean).join('  # '))),
  ];
}

function flagRow(flag: FlagEntry): string[] {
  return [markdownCode(flagLabel(flag)), explain(flag)];
}

function explain({ summary, options, default: fallback }: ArgumentEntry): string {
  const choices = options ? ` One of ${options.map(markdownCode).join(', ')}.` : '';
  return `${sentence(summary)}${choices}${fallback ? ` Default: ${markdownCode(fallback)}.` : ''}`;
}

function sentence(text: string): string {
  return markdownProse(text.endsWith('.') ? text : `${text}.`);
}
