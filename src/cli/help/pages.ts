import {
  lastWord,
  subcommandsOf,
  type ArgumentEntry,
  type Catalog,
  type CommandEntry,
  type FlagEntry,
} from '../catalog.ts';
import { paint } from '../colours.ts';
import { HELP_SECTIONS } from '../command-metadata.ts';
import { block, columns, labelWidth, page, paragraph, type Row } from './layout.ts';

const HELP_FLAG: Row = ['-h, --help', 'Show help.'];
const VERSION_FLAG: Row = ['    --version', 'Show the version.'];

export function overviewPage(catalog: Catalog): string {
  const commands = subcommandsOf(catalog);
  const width = labelWidth(commands.map(commandRow));
  const sections = HELP_SECTIONS.map((heading) =>
    block(heading, columns(commands.filter(({ section }) => section === heading).map(commandRow), width)),
  );
  return page([
    paragraph(`${catalog.description}.`),
    block('Usage', ['wt <command> [flags]']),
    ...sections,
    block('Global flags', columns([...catalog.globalFlags.map(flagRow), HELP_FLAG, VERSION_FLAG])),
    paragraph(
      'wt is a shell function that runs wtx and follows it to another directory. Set it up: wtx init --install\n' +
        "For a command's flags and examples: wt help <command>",
    ),
  ]);
}

export function commandPage(catalog: Catalog, command: CommandEntry): string {
  const subcommands = subcommandsOf(catalog, command);
  const usage = [
    ...(command.runnable ? usageOf(command) : []),
    ...(subcommands.length > 0 ? [`wt ${command.name} <command> [flags]`] : []),
  ];
  const examples = command.examples.flatMap(({ description, command: example }) =>
    description === undefined ? [example] : [paint.dim(`# ${description}`), example],
  );
  return page([
    paragraph(command.summary),
    block('Usage', usage),
    command.description && paragraph(command.description),
    block('Aliases', command.aliases.length > 0 ? [command.aliases.join(', ')] : []),
    block('Commands', columns(subcommands.map(commandRow))),
    block('Arguments', columns(command.args.map((arg) => [arg.name, explain(arg)]))),
    block('Flags', columns(command.flags.filter(({ hidden }) => !hidden).map(flagRow))),
    block('Global flags', columns([...catalog.globalFlags.map(flagRow), HELP_FLAG])),
    block('Examples', examples),
  ]);
}

export function usageOf({ name, usage, args, flags, variadic }: CommandEntry): string[] {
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

function commandRow({ name, aliases, summary }: CommandEntry): Row {
  return [lastWord(name) + (aliases.length > 0 ? ` (${aliases.map(lastWord).join(', ')})` : ''), summary];
}

function flagRow(flag: FlagEntry): Row {
  const label = [flag.spellings.join(', '), flag.placeholder].filter(Boolean).join(' ');
  return [label.startsWith('--') ? `    ${label}` : label, explain(flag)];
}

function explain({ summary, options, default: fallback }: ArgumentEntry): string {
  const notes = [options?.join(', '), fallback && `default: ${fallback}`].filter(Boolean);
  return notes.length > 0 ? `${summary} (${notes.join('; ')})` : summary;
}
