import {
  leafCommandName,
  subcommandsOf,
  type ArgumentEntry,
  type Catalog,
  type CommandEntry,
  type FlagEntry,
} from '../catalog.ts';
import { paint } from '../colours.ts';
import { HELP_SECTIONS } from '../command-metadata.ts';
import { helpBlock, helpColumns, helpLabelWidth, helpPage, helpParagraph, type HelpRow } from './layout.ts';

const HELP_FLAG: HelpRow = ['-h, --help', 'Show help.'];
const VERSION_FLAG: HelpRow = ['    --version', 'Show the version.'];

export function overviewHelp(catalog: Catalog): string {
  const commands = subcommandsOf(catalog);
  const width = helpLabelWidth(commands.map(commandRow));
  const sections = HELP_SECTIONS.map((heading) =>
    helpBlock(
      heading,
      helpColumns(commands.filter(({ section }) => section === heading).map(commandRow), width),
    ),
  );
  return helpPage([
    helpParagraph(`${catalog.description}.`),
    helpBlock('Usage', ['wt <command> [flags]']),
    ...sections,
    helpBlock('Global flags', helpColumns([...catalog.globalFlags.map(flagRow), HELP_FLAG, VERSION_FLAG])),
    helpParagraph(
      'wt is a shell function that runs wtx and follows it to another directory. Set it up: wtx init --install\n' +
        "For a command's flags and examples: wt help <command>",
    ),
  ]);
}

export function commandHelp(catalog: Catalog, command: CommandEntry): string {
  const subcommands = subcommandsOf(catalog, command);
  const usage = [
    ...(command.runnable ? usageLines(command) : []),
    ...(subcommands.length > 0 ? [`wt ${command.name} <command> [flags]`] : []),
  ];
  const examples = command.examples.flatMap(({ description, command: example }) =>
    description === undefined ? [example] : [paint.dim(`# ${description}`), example],
  );
  return helpPage([
    helpParagraph(command.summary),
    helpBlock('Usage', usage),
    command.description && helpParagraph(command.description),
    helpBlock('Aliases', command.aliases.length > 0 ? [command.aliases.join(', ')] : []),
    helpBlock('Commands', helpColumns(subcommands.map(commandRow))),
    helpBlock('Arguments', helpColumns(command.args.map((arg) => [arg.name, explain(arg)]))),
    helpBlock('Flags', helpColumns(command.flags.filter(({ hidden }) => !hidden).map(flagRow))),
    helpBlock('Global flags', helpColumns([...catalog.globalFlags.map(flagRow), HELP_FLAG])),
    helpBlock('Examples', examples),
  ]);
}

export function usageLines({ name, usage, args, flags, variadic }: CommandEntry): string[] {
  if (usage.length > 0) return usage.map((line) => `wt ${line.replace(/^wtx? /, '')}`);
  const words = args.map((arg, index) => {
    const word = variadic && index === args.length - 1 ? `${arg.name}...` : arg.name;
    return arg.required ? `<${word}>` : `[${word}]`;
  });
  const needed = flags
    .filter(({ required }) => required)
    .map((flag) => `--${flag.name} ${flag.placeholder ?? ''}`.trim());
  return [['wt', name, ...words, ...needed, '[flags]'].join(' ')];
}

function commandRow({ name, aliases, summary }: CommandEntry): HelpRow {
  return [
    leafCommandName(name) + (aliases.length > 0 ? ` (${aliases.map(leafCommandName).join(', ')})` : ''),
    summary,
  ];
}

function flagRow(flag: FlagEntry): HelpRow {
  const label = [flag.spellings.join(', '), flag.placeholder].filter(Boolean).join(' ');
  return [label.startsWith('--') ? `    ${label}` : label, explain(flag)];
}

function explain({ summary, options, default: fallback }: ArgumentEntry): string {
  const notes = [options?.join(', '), fallback && `default: ${fallback}`].filter(Boolean);
  return notes.length > 0 ? `${summary} (${notes.join('; ')})` : summary;
}
