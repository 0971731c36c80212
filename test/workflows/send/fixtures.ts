import { expect, vi, type TestContext } from 'vitest';
import { ScriptedModel, type Reply } from '../../support/claude/model.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

export const bash = (command: string) => ({ tool: 'Bash', input: { command } });
export const soon = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** A reply that the model holds back, which keeps the agent busy until the test releases it. */
export function heldReply(reply: Reply = { text: 'Done.' }) {
  let [arrive, release] = [() => {}, () => {}];
  const asked = new Promise<void>((resolve) => (arrive = resolve));
  const released = new Promise<void>((resolve) => (release = resolve));
  return { asked, release, turn: () => (arrive(), released.then(() => reply)) };
}

export function whatModelRead(model: ScriptedModel) {
  const everythingRead = () => [model.calls.at(-1)?.prompt, model.calls.at(-1)?.toolResults].join('\n');
  return {
    everythingRead,
    /** How often the text stands in the conversation that the model saw last. */
    timesRead: (text: string) => everythingRead().split(text).length - 1,
  };
}

/** The real Claude Code on a scripted model, in a repository with a file that no message may attach. */
export async function claudeWorld(context: TestContext, claudeSettings: object = {}) {
  const box = new Sandbox();
  const repo = box.repo({ 'private.txt': 'the contents of private.txt' });
  const model = await ScriptedModel.withClaudeCode(context, box);
  const settings = { permissions: { defaultMode: 'default' }, ...claudeSettings };
  box.home.write({ '.claude/settings.json': JSON.stringify(settings) });
  box.env.SHELL = 'sh';
  return {
    box,
    repo,
    model,
    ...whatModelRead(model),
    send: async (...args: string[]) => (await repo.json('send', ...args)).results[0],
    rest: async (target: string) => (await repo.json('wait', target, '--timeout', '90s')).agents[0],
  };
}

/** The same with an idle agent in a tmux window, on the branch `a`. Commands outside the terminal use its server too. */
export async function windowWorld(context: TestContext, claudeSettings?: object) {
  const world = await claudeWorld(context, claudeSettings);
  const { box, repo } = world;
  const terminal = await Terminal.open(context, repo);
  box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();
  const worktree = await repo.create('a');
  await repo.json('open', 'a', '--claude', '--tmux');
  const data = repo.at(`.git/wtx/branches/${(await repo.run('ls', ['.git/wtx/branches'])).stdout}`);
  await soon(() => expect(data.has('messages/inbox')).toBe(true));
  const window = () => JSON.parse(data.read('agent.json')).window.id;
  const screen = () => terminal.tmux('capture-pane', '-p', '-J', '-t', window());
  const press = (...keys: string[]) => terminal.tmux('send-keys', '-t', window(), ...keys);
  return { ...world, terminal, worktree, data, screen, press };
}
