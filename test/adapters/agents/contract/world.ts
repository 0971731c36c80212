// The contract suite: what every built-in agent has to do. The programs are the real ones, and the model is scripted.
import type { TestContext } from 'vitest';
import { ScriptedModel } from '../../../support/claude/model.ts';
import type { CodexOptions } from '../../../support/codex/home.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import { Terminal } from '../../../support/terminal.ts';
import { whatModelRead } from '../../../workflows/send/fixtures.ts';
import { PLAN, PLANNER } from '../../../workflows/start/fixtures.ts';

export const AGENTS = ['claude', 'codex'] as const;
export type AgentName = (typeof AGENTS)[number];

export const IMPLEMENTER = /Implement WT-1 in/;
export const START = ['start', 'Add a greeting', '--yes'];

export const write = (file_path: string, content: string) => ({
  tool: 'Write',
  input: { file_path, content },
});
export const read = (file_path: string) => ({ tool: 'Read', input: { file_path } });

interface WorldOptions extends CodexOptions {
  settings?: { agent?: object; workflow?: object };
  files?: Record<string, string>;
}

/** A repository whose every role is taken by that agent. */
export async function agentWorld(context: TestContext, name: AgentName, options: WorldOptions = {}) {
  const box = new Sandbox();
  const repo = box.repo(options.files);
  const model = await (name === 'codex'
    ? ScriptedModel.withCodex(context, box, options)
    : ScriptedModel.withClaudeCode(context, box));
  box.home.write({ '.claude/settings.json': JSON.stringify({ permissions: { defaultMode: 'default' } }) });
  box.settings({ ...options.settings, agent: { use: name, ...options.settings?.agent } });
  box.env.SHELL = 'sh';
  model.when(PLANNER, { answer: PLAN });
  return {
    box,
    repo,
    model,
    ...whatModelRead(model),
    status: () => repo.json('status', 'WT-1'),
    send: async (...args: string[]) => (await repo.json('send', 'WT-1', ...args)).results[0],
    rest: async () => (await repo.json('wait', 'WT-1', '--timeout', '90s')).agents[0],
  };
}

/** The same with a tmux server, which commands outside the terminal use too. */
export async function agentWorldWithTmux(...args: Parameters<typeof agentWorld>) {
  const world = await agentWorld(...args);
  const terminal = await Terminal.open(args[0], world.repo);
  world.box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();
  const agentWindow = ['-t', ':$'];
  return {
    ...world,
    terminal,
    screen: () => terminal.tmux('capture-pane', '-p', '-J', ...agentWindow),
    press: (...keys: string[]) => terminal.tmux('send-keys', ...agentWindow, ...keys),
  };
}
