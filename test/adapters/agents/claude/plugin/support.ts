import { expect, type TestContext } from 'vitest';
import type { Call } from '../../../../support/claude/model.ts';
import type { Terminal } from '../../../../support/terminal.ts';
import { shellWord } from '../../../../../src/system/text.ts';
import { claudeWorld, soon } from '../../../../workflows/send/fixtures.ts';

/** The real Claude Code, without its offer of auto mode, which would take the keys that a test types. */
export async function typingWorld(context: TestContext, permissions: object) {
  const world = await claudeWorld(context, { permissions });
  const { home } = world.box;
  const state = { ...JSON.parse(home.read('.claude.json')), hasSeenAutoDefaultNudge: true };
  home.write({ '.claude.json': JSON.stringify(state) });
  return world;
}

/** Matches the text of a slash command, as Claude Code gives it to the model. */
export const slashCommand = (name: string) => new RegExp(`<command-name>/wt:${name}</command-name>`);

/** The JSON document that wtx printed last. */
export function lastJson({ toolResults }: Call) {
  return JSON.parse(toolResults.match(/^\{\n[^]*?^\}$/gm)!.at(-1)!);
}

/**
 * The Bash call that the latest slash command's text asks for: its `index`th wtx command, with its time-out. The
 * placeholders are filled from the person's arguments and from wtx's last JSON.
 */
export function asWritten(call: Call, index = 0) {
  const text = call.prompt.slice(call.prompt.lastIndexOf('<command-name>'));
  const typed = /<typed>([^]*?)<\/typed>/.exec(text)![1].split(' ').filter(Boolean);
  const commands = text.match(/(?<=`)wtx [^`]+/g)!;
  const command = commands[index].replace(/<(\w+)>/g, (_, name) =>
    (name === 'arguments' ? typed : [lastJson(call)[name]]).map(shellWord).join(' '),
  );
  const timeout = Number(/`timeout: (\d+)`/.exec(text)?.[1]) || undefined;
  return { tool: 'Bash', input: { command, timeout } };
}

/** Types a line into Claude Code. Enter waits for the echo, since it would otherwise be taken for part of a paste. */
export async function typeLine(terminal: Terminal, line: string) {
  const input = () => terminal.tmux('capture-pane', '-p', '-J').split('❯').at(-1);
  await soon(() => expect(terminal.tmux('capture-pane', '-p')).toMatch(/manual mode on|accept edits on/));
  terminal.type(`${line} `);
  await soon(() => expect(input()).toContain(line));
  terminal.press('Enter');
}
