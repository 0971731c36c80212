// Asks Codex itself how the user has set it up, since only it knows all of its layers and what it trusts. Its app
// server starts no session, hook or MCP server for these questions.
import * as z from 'zod';
import type { InactiveAbilities } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';
import { interruption, throwIfInterrupted } from '../../../system/interruption.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { exitCodeOf, prepareSpawn } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import { briefReason } from '../shared/run-output.ts';
import { configArguments, type CodexConfig } from './config-arguments.ts';
import { CODEX_HOOK_COMMAND, CODEX_HOOK_COUNT, CODEX_HOOKS } from './registered-hooks.ts';

export interface CodexUserSetup {
  /** `off` if the user or an administrator has turned any of wtx's hooks off. */
  hooks: 'trusted' | 'untrusted' | 'off';
  mcpServers: string[];
  /** The user's own `developer_instructions`, which those of a run would replace. */
  instructions: string | null;
  /** The files of the folder's skills, and of those that the user has turned off, since a run's list replaces theirs. */
  unwantedSkills: string[];
}

const ANSWER_MS = 60_000;

const hook = z.object({ command: z.string().optional(), enabled: z.boolean(), trustStatus: z.string() });
const skill = z.object({ path: z.string(), scope: z.string(), enabled: z.boolean() });
const answers = z.tuple([
  z.unknown(),
  z.object({ data: z.array(z.object({ hooks: z.array(hook) })) }),
  z.object({
    config: z.object({
      mcp_servers: z.record(z.string(), z.unknown()).nullish(),
      developer_instructions: z.string().nullish(),
    }),
  }),
  z.object({ data: z.array(z.object({ skills: z.array(skill) })) }),
]);

/** For one run, Codex loads no config, hooks, rules or MCP servers from the folder. The user's saved trust stays. */
export function ignoreFolderConfig(cwd: string): CodexConfig {
  return { projects: { [cwd]: { trust_level: 'untrusted' } } };
}

/** Throws `agent_failed` if Codex does not answer, as with a broken config.toml. */
export async function readCodexUserSetup(command: string, cwd: string): Promise<CodexUserSetup> {
  const results = await askAppServer(command, cwd, [
    ['initialize', { clientInfo: { name: 'wtx', version: '1' } }],
    ['hooks/list', { cwds: [cwd] }],
    ['config/read', { cwd }],
    ['skills/list', { cwds: [cwd] }],
  ]);
  const parsed = answers.safeParse(results);
  if (!parsed.success) throw unreadableSetup(z.prettifyError(parsed.error));
  const [, listedHooks, { config }, listedSkills] = parsed.data;
  const own = listedHooks.data
    .flatMap(({ hooks }) => hooks)
    .filter((each) => each.enabled && each.command?.includes(CODEX_HOOK_COMMAND));
  const isTrusted = own.every(({ trustStatus }) => trustStatus === 'trusted');
  const skills = listedSkills.data.flatMap((each) => each.skills);
  return {
    hooks: own.length < CODEX_HOOK_COUNT ? 'off' : isTrusted ? 'trusted' : 'untrusted',
    mcpServers: Object.keys(config.mcp_servers ?? {}),
    instructions: config.developer_instructions ?? null,
    unwantedSkills: skills
      .filter(({ scope, enabled }) => scope === 'repo' || !enabled)
      .map(({ path }) => path),
  };
}

export function abilitiesWithoutHooks({ hooks }: CodexUserSetup): InactiveAbilities | null {
  if (hooks === 'trusted') return null;
  const abilities = ['commitGuard', 'turnCheckpoints'] as const;
  const loss = 'the commit guard, and the checkpoint and gates after each turn, are off';
  return hooks === 'off'
    ? {
        abilities,
        reason: `Codex's settings disable wtx's hooks, so ${loss}.`,
        hint: "Turn them on with /hooks in a Codex that wtx opened, and check `features.hooks` in Codex's config.toml.",
      }
    : {
        abilities,
        reason: `Until you trust wtx's hooks in Codex, ${loss}.`,
        hint: 'Codex asks once, in a terminal. Choose "Trust all and continue" in: wt open --agent codex',
      };
}

/** The server drops the questions that are open when its stdin ends, so that stays open until the last answer. */
async function askAppServer(command: string, cwd: string, calls: [string, object][]): Promise<unknown[]> {
  const { execa } = await import('execa');
  const args = ['app-server', ...configArguments({ ...CODEX_HOOKS, ...ignoreFolderConfig(cwd) })];
  const server = execa(command, args, {
    ...prepareSpawn(command, args, { cwd, env: { NO_COLOR: '1' } }),
    extendEnv: false,
    reject: false,
    timeout: ANSWER_MS,
    cancelSignal: interruption,
  });
  const replies = new Map<unknown, unknown>();
  const reader = lineReader((line) => {
    const reply = tryJson(line);
    if (textField(reply, 'method') === null && reply !== null) replies.set(fieldOf(reply, 'id'), reply);
    if (replies.size === calls.length) server.stdin.end();
  });
  const decoder = new TextDecoder();
  server.stdout.on('data', (chunk: Buffer) => reader.add(decoder.decode(chunk, { stream: true })));
  server.stdin.on('error', () => undefined);
  server.stdin.write(
    calls.map(([method, params], id) => `${JSON.stringify({ id, method, params })}\n`).join(''),
  );
  const ending = await server;
  throwIfInterrupted();
  const exitCode = exitCodeOf(ending, command, { cwd });
  return calls.map((_, id) => {
    const result = fieldOf(replies.get(id), 'result');
    if (result !== undefined) return result;
    const refusal = textField(fieldOf(replies.get(id), 'error'), 'message');
    throw unreadableSetup(refusal ?? linesOf(ending.stderr).at(-1) ?? `it exited with code ${exitCode}`);
  });
}

function unreadableSetup(reason: string): Error {
  return failed('agent_failed', `Codex could not read its settings: ${briefReason(reason)}`, {
    hint: 'Check them: codex doctor',
  });
}
