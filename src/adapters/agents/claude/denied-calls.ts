// Finds the calls that Claude Code denied in what a headless run prints, and works out what would allow each.
import { dirname, relative, resolve } from 'node:path';
import * as z from 'zod';
import { OTHER_TICKET_REFUSAL, parseShellCommands } from '../../../core/agents/index.ts';
import type { DeniedCall } from '../../../system/denied-calls.ts';
import { isWithin } from '../../../system/files.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { textField, tryJson } from '../../../system/plain-json.ts';
import {
  absolutePattern,
  coversCommand,
  fileRestrictionFinder,
  parseRule,
  type Restriction,
} from './rules/restrictions.ts';
import type { RunRules } from './rules/rules.ts';

export const COMMENT_TOOL = 'mcp__wtx__comment_on_ticket';

export interface DeniedRun {
  agent: string;
  rules: RunRules;
  /** The rules that allowed it something. */
  allow: readonly string[];
  /** Rules of wtx's own, which no setting lifts. */
  deny?: readonly string[];
  /** `agent.headless.allow` applies to it. */
  takesAllowSetting: boolean;
  foreign?: boolean;
}

interface ToolCall {
  tool: string;
  input: unknown;
  /** What Claude Code told the model, where the output has that. */
  reply?: string;
  /** Claude Code's own name for the kind of reason. */
  cause?: string;
}

type Remedy = Pick<DeniedCall, 'reason' | 'setting' | 'rules'>;

const EDITING_TOOLS = new Set(['Edit', 'Write', 'MultiEdit', 'NotebookEdit']);
const READING_TOOLS = new Set(['Read', 'Grep', 'Glob']);
/** Claude Code runs these unasked, so in a pipeline they are not what it denied. */
const HARMLESS_PROGRAMS = new Set(['cd', 'cat', 'echo', 'grep', 'head', 'ls', 'pwd', 'tail', 'true', 'wc']);

const block = z.object({
  id: z.string().optional(),
  name: z.string().optional(),
  input: z.unknown().optional(),
  tool_use_id: z.string().optional(),
  is_error: z.boolean().optional(),
  content: z.unknown().optional(),
});
const denial = z.object({
  tool_use_id: z.string(),
  tool_name: z.string(),
  tool_input: z.unknown().optional(),
});
const event = z.object({
  subtype: z.string().optional(),
  tool_use_id: z.string().optional(),
  decision_reason_type: z.string().optional(),
  message: z.object({ content: z.array(block) }).catch({ content: [] }),
  permission_denials: z.array(denial).default([]),
});

/** The result lists the denied calls. The events before it are read too, since a run that is ended prints no result. */
export class DeniedCallReader {
  private readonly lines = lineReader((line) =>
    [tryJson(line)].flat().forEach((each) => this.readEvent(each)),
  );
  private readonly calls = new Map<string, ToolCall>();
  private readonly denied = new Set<string>();

  readonly read = this.lines.add;

  end(run: DeniedRun): DeniedCall[] {
    this.lines.end();
    const calls = [...this.denied].flatMap((id) => this.calls.get(id) ?? []);
    return calls.map((call) => ({
      agent: run.agent,
      path: run.rules.cwd,
      tool: call.tool,
      input: describeInput(call.input, run.rules.cwd),
      ...remedyFor(call, run),
    }));
  }

  private readEvent(printed: unknown): void {
    const { data } = event.safeParse(printed);
    if (data === undefined) return;
    if (data.subtype === 'permission_denied')
      this.markDenied(data.tool_use_id, { cause: data.decision_reason_type });
    for (const { id, name, input, tool_use_id: answered, is_error: isError, content } of data.message
      .content) {
      if (id !== undefined && name !== undefined) this.calls.set(id, { tool: name, input });
      else if (answered !== undefined)
        this.readReply(answered, isError ? JSON.stringify(content ?? '') : null);
    }
    for (const { tool_use_id: id, tool_name: tool, tool_input: input } of data.permission_denials) {
      if (!this.calls.has(id)) this.calls.set(id, { tool, input });
      this.denied.add(id);
    }
  }

  /** A call that succeeded is forgotten, since its input can be a whole file. */
  private readReply(id: string, error: string | null): void {
    const call = this.calls.get(id);
    if (error === null || call === undefined) return void this.calls.delete(id);
    call.reply = error.slice(0, 500);
    const isOtherTicket = call.tool === COMMENT_TOOL && error.includes(OTHER_TICKET_REFUSAL);
    if (isOtherTicket || (call.tool !== 'Bash' && error.includes('denied by your permission')))
      this.denied.add(id);
  }

  private markDenied(id: string | undefined, facts: Partial<ToolCall>): void {
    if (id === undefined) return;
    this.denied.add(id);
    Object.assign(this.calls.get(id) ?? {}, facts);
  }
}

function describeInput(input: unknown, cwd: string): string {
  const path = pathIn(input, cwd);
  if (path !== null) return isWithin(cwd, path) ? relative(cwd, path) || '.' : path;
  const named = ['command', 'url', 'query', 'skill', 'id'].map((field) => textField(input, field));
  return named.find((text) => text !== null) ?? JSON.stringify(input ?? {});
}

function pathIn(input: unknown, cwd: string): string | null {
  const path = textField(input, 'file_path') ?? textField(input, 'notebook_path') ?? textField(input, 'path');
  return path === null ? null : resolve(cwd, path);
}

function remedyFor(call: ToolCall, run: DeniedRun): Remedy {
  const noSetting = (reason: string): Remedy => ({ reason, setting: null, rules: [] });
  const restriction = restrictionOn(call, run.rules);
  if (restriction !== null) {
    const { kind, written, source } = restriction;
    return { reason: `${source} has the rule ${written}`, setting: `permissions.${kind}`, rules: [written] };
  }
  const commands = commandsIn(call);
  if (run.deny?.some((rule) => commands.some((command) => coversCommand(rule, command))))
    return noSetting('wtx commits and pushes the work itself');
  if (/^\W*PreToolUse:/.test(call.reply ?? ''))
    return noSetting('a hook, such as the commit guard, blocked it');
  if (call.cause === 'safetyCheck') return noSetting('Claude Code leaves that to a person');
  if (/has been denied|denied by your permission/.test(call.reply ?? ''))
    return noSetting("one of Claude Code's deny rules, or a person, forbids it");
  if (!run.takesAllowSetting) return noSetting('this agent is kept to the files of its checkout');
  const reason = run.foreign ? "nothing allows it on someone else's code" : 'no rule allows it';
  return { reason, setting: 'agent.headless.allow', rules: allowingRules(call, run) };
}

function restrictionOn(call: ToolCall, { restrictions, cwd }: RunRules): Restriction | null {
  const commands = commandsIn(call);
  const byName = restrictions.find(({ rule }) => {
    const { tool, content } = parseRule(rule);
    const isWholeTool = content === null && (tool === call.tool || call.tool.startsWith(`${tool}__`));
    return isWholeTool || commands.some((command) => coversCommand(rule, command));
  });
  // Claude Code applies rules about files to commands such as `cat` too.
  const isFileDenied = call.reply?.includes('has been denied') === true;
  const words = isFileDenied ? commands.flatMap((command) => command.split(' ').slice(1)) : [];
  const paths = [pathIn(call.input, cwd) ?? [], words.map((word) => resolve(cwd, word))].flat();
  const tools = READING_TOOLS.has(call.tool) ? (['Read'] as const) : (['Edit', 'Read'] as const);
  const byPath = tools.flatMap((tool) => paths.map(fileRestrictionFinder(restrictions, tool, cwd)));
  return byName ?? byPath.find((restriction) => restriction !== null) ?? null;
}

function commandsIn({ tool, input }: ToolCall): string[] {
  const script = tool === 'Bash' ? (textField(input, 'command') ?? '') : '';
  return parseShellCommands(script).flatMap(({ words }) => (words.length > 0 ? words.join(' ') : []));
}

function allowingRules(call: ToolCall, { rules: { cwd }, allow }: DeniedRun): string[] {
  const { tool, input } = call;
  const path = pathIn(input, cwd);
  if (path !== null && EDITING_TOOLS.has(tool)) return [`Edit(${absolutePattern(path)})`];
  if (path !== null && READING_TOOLS.has(tool))
    return [`Read(${absolutePattern(tool === 'Read' ? dirname(path) : path)}/**)`];
  const url = textField(input, 'url') ?? '';
  if (tool === 'WebFetch' && URL.canParse(url)) return [`WebFetch(domain:${new URL(url).hostname})`];
  if (tool !== 'Bash') return [tool];
  const needed = commandsIn(call)
    .filter((command) => !allow.some((rule) => coversCommand(rule, command)))
    .filter((command) => !HARMLESS_PROGRAMS.has(command.split(' ')[0] ?? ''));
  // Every part is allowed, so the fault is in the whole, such as a redirection. Only the exact command covers that.
  if (needed.length === 0) return [`Bash(${textField(input, 'command') ?? ''})`];
  return [...new Set(needed.map((command) => `Bash(${commandPrefix(command)} *)`))];
}

/** The program and its sub-commands, such as `npm run build`, or else its first argument. */
function commandPrefix(command: string): string {
  const words = command.split(' ');
  const program = Math.max(
    0,
    words.findIndex((word) => !word.includes('=')),
  );
  const isPlain = (word?: string): boolean => /^[\w.:/@=-]+$/.test(word ?? '');
  const length = !isPlain(words[program + 1])
    ? 1
    : words[program + 1] === 'run' && isPlain(words[program + 2])
      ? 3
      : 2;
  return words.slice(0, program + length).join(' ');
}
