import {
  EVERYDAY_COMMANDS,
  HELP_SECTIONS,
  leafCommandName,
  subcommandsOf,
  type ArgumentEntry,
  type Catalog,
  type CommandEntry,
  type FlagEntry,
} from '../catalog.ts';
import { paint } from '../colours.ts';
import { hasFlag, type Invocation } from '../invocation.ts';
import { printDirectly } from '../output.ts';
import { proseWidth, wrapWords } from '../render/wrap.ts';

type HelpRow = readonly [label: string, text: string];
const INDENT = '  ';
const NARROWEST_TEXT = 24;

const HELP_FLAG: HelpRow = ['-h, --help', 'Show help.'];
const VERSION_FLAG: HelpRow = ['    --version', 'Show the version.'];

/** Prints the help or the version that a line asks for. False if it asks for neither. */
export function printHelp(catalog: Catalog, line: Invocation): boolean {
  const print = (field: string, text: string): true => {
    printDirectly(`${hasFlag(line, 'json') ? JSON.stringify({ [field]: text }, null, 2) : text}\n`);
    return true;
  };
  const { command, positionals, unknownFlags, awaitedFlag, wantsHelp } = line;
  if (command?.runnable) return wantsHelp && print('help', commandHelp(catalog, command));
  if (positionals.length > 0) return false;
  if (command === undefined && unknownFlags.includes('--version')) return print('version', catalog.version);
  if (!wantsHelp && (unknownFlags.length > 0 || awaitedFlag)) return false;
  if (command) return print('help', commandHelp(catalog, command));
  return print('help', unknownFlags.includes('--all') ? fullHelp(catalog) : overviewHelp(catalog));
}

/** Fits on a screen of 24 lines, and still names every command. */
function overviewHelp(catalog: Catalog): string {
  const commands = subcommandsOf(catalog);
  const everyday = EVERYDAY_COMMANDS.flatMap((name) => commands.filter((command) => command.name === name));
  const groups = HELP_SECTIONS.map((heading): HelpRow => {
    const others = commands.filter((command) => command.section === heading && !everyday.includes(command));
    return [heading, others.map(({ name }) => name).join(', ')];
  });
  return page([
    paragraph(`${catalog.description}.`),
    block('Everyday commands', columns(everyday.map(({ name, summary }) => [`wt ${name}`, summary]))),
    block(
      'More commands',
      columns(
        groups.filter(([, names]) => names !== ''),
        { paintsText: true },
      ),
    ),
    columns([
      ['wt help <command>', "Show a command's flags and examples"],
      ['wt help --all', 'Describe every command and the global flags'],
      ['wtx init --install', 'Set up wt, the shell function that follows wtx'],
    ]).join('\n'),
  ]);
}

function fullHelp(catalog: Catalog): string {
  const commands = subcommandsOf(catalog);
  const width = labelWidth(commands.map(commandRow));
  const sections = HELP_SECTIONS.map((heading) =>
    block(heading, columns(commands.filter(({ section }) => section === heading).map(commandRow), { width })),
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

export function commandHelp(catalog: Catalog, command: CommandEntry): string {
  const subcommands = subcommandsOf(catalog, command);
  const usage = [
    ...(command.runnable ? usageLines(command) : []),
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
  const otherNames = aliases.length > 0 ? ` (${aliases.map(leafCommandName).join(', ')})` : '';
  return [leafCommandName(name) + otherNames, summary];
}

export function flagLabel({ spellings, placeholder }: FlagEntry): string {
  return [spellings.join(', '), placeholder].filter(Boolean).join(' ');
}

function flagRow(flag: FlagEntry): HelpRow {
  const label = flagLabel(flag);
  return [label.startsWith('--') ? `    ${label}` : label, explain(flag)];
}

function explain({ summary, options, default: fallback }: ArgumentEntry): string {
  const notes = [options?.join(', '), fallback && `default: ${fallback}`].filter(Boolean);
  return notes.length > 0 ? `${summary} (${notes.join('; ')})` : summary;
}

function page(blocks: readonly (string | undefined)[]): string {
  return blocks.filter(Boolean).join('\n\n');
}

/** Empty without lines, so that `page` leaves it out. */
function block(heading: string, lines: readonly string[]): string {
  if (lines.length === 0) return '';
  return [paint.bold(heading), ...lines.map((line) => `${INDENT}${line}`.trimEnd())].join('\n');
}

function labelWidth(rows: readonly HelpRow[]): number {
  return Math.max(0, ...rows.map(([label]) => label.length));
}

/** Two columns, with colour on the one that can be typed. In a narrow terminal the text goes under its label. */
function columns(rows: readonly HelpRow[], { width = labelWidth(rows), paintsText = false } = {}): string[] {
  const [paintLabel, paintText] = paintsText ? [String, paint.cyan] : [paint.cyan, String];
  const room = proseWidth() - width - 2 * INDENT.length;
  return rows.flatMap(([label, text]) =>
    room < NARROWEST_TEXT
      ? [
          paintLabel(label),
          ...wrapWords(text, proseWidth() - 2 * INDENT.length).map((line) => INDENT + paintText(line)),
        ]
      : wrapWords(text, room).map(
          (line, index) => paintLabel((index === 0 ? label : '').padEnd(width)) + INDENT + paintText(line),
        ),
  );
}

function paragraph(text: string): string {
  return wrapWords(text, proseWidth()).join('\n');
}
