import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { TestContext } from 'vitest';
import { configArguments } from '../../../src/adapters/agents/codex/config-arguments.ts';
import { CODEX_HOOKS } from '../../../src/adapters/agents/codex/registered-hooks.ts';
import { needProgram } from '../needs.ts';
import type { Sandbox } from '../sandbox.ts';

export interface CodexOptions {
  /** False for a user who has not yet reviewed wtx's hooks in Codex. */
  trustsHooks?: boolean;
  /** Lines for the top of the user's config.toml. Dotted keys reach any table. */
  config?: string;
}

export const CODEX_CONFIG = '.codex/config.toml';

/** Gives the sandbox a Codex that needs no sign-in, and talks only to the model at `address`. */
export async function installCodex(
  test: TestContext,
  box: Sandbox,
  address: string,
  { trustsHooks = true, config = '' }: CodexOptions = {},
) {
  box.link('codex', needProgram(test, 'codex'));
  box.home.write({
    [CODEX_CONFIG]: `${config}
model = "gpt-5.5"
model_provider = "mock"
check_for_update_on_startup = false
analytics.enabled = false
features = { plugins = false, apps = false, daemon_updates = false, shell_snapshot = false }
tui = { animations = false, screen_reader_detection_done = true }
notice.model_migrations = { "gpt-5.5" = "gpt-6-sol" }
model_providers.mock = { name = "mock", base_url = "${address}/v1", wire_api = "responses" }

[projects.${JSON.stringify(join(box.root.path, 'app'))}]
trust_level = "trusted"
`,
  });
  if (trustsHooks) await trustCodexHooks(box);
}

/** Stores what "Trust all" does in Codex's review, for wtx's hooks and those that `cwd` has. */
export async function trustCodexHooks(box: Sandbox, cwd = box.home.path) {
  const server = spawn('codex', ['app-server', ...configArguments(CODEX_HOOKS)], {
    cwd,
    env: box.env,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const closed = once(server, 'close');
  const requests = [
    { id: 0, method: 'initialize', params: { clientInfo: { name: 'test', version: '1' } } },
    { id: 1, method: 'hooks/list', params: {} },
  ];
  server.stdin.write(requests.map((request) => `${JSON.stringify(request)}\n`).join(''));
  for await (const line of createInterface(server.stdout)) {
    const { id, result } = JSON.parse(line);
    if (id !== 1) continue;
    for (const { key, currentHash, trustStatus } of result.data[0].hooks) {
      const entry = `\n[hooks.state.${JSON.stringify(key)}]\ntrusted_hash = "${currentHash}"\n`;
      if (trustStatus !== 'trusted') appendFileSync(join(box.home.path, CODEX_CONFIG), entry);
    }
    server.stdin.end();
  }
  await closed;
}
