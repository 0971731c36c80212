import type { Command, Plugin } from '@oclif/core';
import {
  HELP_ORDER,
  leafCommandName,
  parentCommandName,
  type ArgumentEntry,
  type Catalog,
  type CommandEntry,
  type CompletionSource,
  type FlagEntry,
  type HelpSection,
} from '../cli/catalog.ts';
import { globalFlags } from '../cli/flags.ts';

type Sources = Readonly<Record<string, CompletionSource>>;
/** oclif's manifest carries the static fields that `WtxCommand` adds. */
type ManifestCommand = Command.Cached & { section?: HelpSection; completes?: Sources };

export function buildCatalog({ manifest, pjson, topics }: Plugin): Catalog {
  const commands = Object.values<ManifestCommand>(manifest.commands).map(commandEntry);
  const topicNames = new Set(commands.map(({ name }) => parentCommandName(name)));
  const bareTopics = [...topicNames]
    .filter((name) => name !== '' && !commands.some((command) => command.name === name))
    .map((name) => topicEntry(name, commands, topics.find((topic) => topic.name === name)?.description));
  return {
    version: manifest.version,
    description: String(pjson.description),
    globalFlags: Object.entries(globalFlags).map(([name, flag]) =>
      flagEntry({ ...flag, name }, { directory: 'directories' }),
    ),
    commands: [...commands, ...bareTopics].sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name)),
  };
}

function commandEntry(command: ManifestCommand): CommandEntry {
  const sources = command.completes ?? {};
  const args = Object.values(command.args);
  return {
    name: asTyped(command.id),
    runnable: true,
    hidden: command.hidden,
    aliases: command.aliases.map(asTyped),
    hiddenAliases: command.hiddenAliases.map(asTyped),
    section: command.section,
    summary: command.summary ?? '',
    description: command.description,
    usage: [command.usage ?? []].flat(),
    examples: (command.examples ?? []).map((example) =>
      typeof example === 'string' ? { command: example } : example,
    ),
    args: args.filter(({ hidden }) => !hidden).map((arg) => argumentEntry(arg, sources)),
    flags: Object.values(command.flags)
      .filter(({ helpGroup }) => helpGroup !== globalFlags.json.helpGroup)
      .map((flag) => flagEntry(flag, sources)),
    variadic: command.strict === false || args.some(({ multiple }) => multiple),
  };
}

function topicEntry(name: string, commands: readonly CommandEntry[], summary?: string): CommandEntry {
  const members = commands.filter((command) => parentCommandName(command.name) === name && !command.hidden);
  return {
    name,
    runnable: false,
    hidden: members.length === 0,
    aliases: [],
    hiddenAliases: [],
    section: members[0]?.section,
    summary: summary ?? members.map((member) => leafCommandName(member.name)).join(', '),
    usage: [],
    examples: members.flatMap(({ examples }) => examples.slice(0, 1)),
    args: [],
    flags: [],
    variadic: false,
  };
}

function argumentEntry(input: Command.Arg.Cached | Command.Flag.Cached, sources: Sources): ArgumentEntry {
  const fallback: unknown = 'default' in input ? input.default : undefined;
  return {
    name: input.name,
    summary: ('summary' in input ? input.summary : undefined) ?? input.description ?? '',
    required: input.required ?? false,
    options: 'options' in input ? input.options : undefined,
    default: typeof fallback === 'string' || typeof fallback === 'number' ? String(fallback) : undefined,
    completes: sources[input.name],
  };
}

function flagEntry(flag: Command.Flag.Cached, sources: Sources): FlagEntry {
  const takesValue = flag.type === 'option';
  return {
    ...argumentEntry(flag, sources),
    spellings: [
      ...(flag.char ? [`-${flag.char}`] : []),
      ...[flag.name, ...(flag.aliases ?? [])].map((name) => `--${name}`),
      ...(!takesValue && flag.allowNo ? [`--no-${flag.name}`] : []),
    ],
    placeholder: takesValue ? [flag.helpValue ?? `<${flag.name}>`].flat().join(' ') : undefined,
    repeatable: takesValue && flag.multiple === true,
    hidden: flag.hidden ?? false,
  };
}

function asTyped(id: string): string {
  return id.replaceAll(':', ' ');
}

function rank({ name }: CommandEntry): number {
  const index = HELP_ORDER.indexOf(name);
  return index === -1 ? HELP_ORDER.length : index;
}
