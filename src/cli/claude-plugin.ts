// The parts of the Claude Code plugin that come from the catalog, so that the skill has every command.
import type { ClaudePluginContent } from '../adapters/agents/claude/install/install.ts';
import { HELP_ORDER, readCatalog, type CommandEntry } from './catalog.ts';

export function claudePluginContent(): ClaudePluginContent {
  const { version, commands } = readCatalog();
  const rank = ({ name }: CommandEntry): number =>
    HELP_ORDER.indexOf(name.split(' ')[0] ?? '') + 1 || HELP_ORDER.length + 1;
  const listed = commands.filter(({ runnable, hidden }) => runnable && !hidden);
  return {
    version,
    commands: listed
      .toSorted((a, b) => rank(a) - rank(b))
      .map(({ name, args, summary }) => ({
        usage: [name, ...args.map((arg) => (arg.required ? `<${arg.name}>` : `[${arg.name}]`))].join(' '),
        summary,
      })),
  };
}
