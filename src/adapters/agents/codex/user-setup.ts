// Asks Codex itself how the user has set it up, since only it knows all of its layers and what it trusts.
import * as z from 'zod';
import type { InactiveAbilities } from '../../../core/contracts/index.ts';
import { realPathOf } from '../../../system/lenient-reads.ts';
import { askAppServer, unreadableSetup } from './app-server.ts';
import type { CodexConfig } from './config-arguments.ts';
import { CODEX_HOOK_COMMAND, CODEX_HOOK_COUNT, CODEX_HOOKS } from './registered-hooks.ts';

export interface CodexUserSetup {
  /** `off` if the user or an administrator has turned any of wtx's hooks off. */
  hooks: 'trusted' | 'untrusted' | 'off';
  mcpServers: string[];
  /** The user's own `developer_instructions`, which those of a run would replace. */
  instructions: string | null;
  /** The files of the folder's skills, and of those that the user has turned off, since a run's list replaces theirs. */
  unwantedSkills: string[];
  /** What the user has chosen for Codex's sandbox. `profile` is a permission profile of their own. */
  sandbox: { isOff: boolean; profile: string | null; writableRoots: string[]; hasNetwork: boolean };
}

const hook = z.object({ command: z.string().optional(), enabled: z.boolean(), trustStatus: z.string() });
const skill = z.object({ path: z.string(), scope: z.string(), enabled: z.boolean() });
const answers = z.tuple([
  z.object({ data: z.array(z.object({ hooks: z.array(hook) })) }),
  z.object({
    config: z.object({
      mcp_servers: z.record(z.string(), z.unknown()).nullish(),
      developer_instructions: z.string().nullish(),
      sandbox_mode: z.string().nullish(),
      default_permissions: z.string().nullish(),
      sandbox_workspace_write: z
        .object({ writable_roots: z.array(z.string()).nullish(), network_access: z.boolean().nullish() })
        .nullish(),
    }),
  }),
  z.object({ data: z.array(z.object({ skills: z.array(skill) })) }),
]);

/** For one run, Codex loads no config, hooks, rules or MCP servers from the folder. The user's saved trust stays. */
export function ignoreFolderConfig(cwd: string): CodexConfig {
  const untrusted = { trust_level: 'untrusted' };
  return { projects: { [cwd]: untrusted, [realPathOf(cwd)]: untrusted } };
}

/** Throws `agent_failed` if Codex does not answer, as with a broken config.toml. */
export async function readCodexUserSetup(command: string, cwd: string): Promise<CodexUserSetup> {
  const results = await askAppServer(command, cwd, { ...CODEX_HOOKS, ...ignoreFolderConfig(cwd) }, [
    ['hooks/list', { cwds: [cwd] }],
    ['config/read', { cwd }],
    ['skills/list', { cwds: [cwd] }],
  ]);
  const parsed = answers.safeParse(results);
  if (!parsed.success) throw unreadableSetup(z.prettifyError(parsed.error));
  const [listedHooks, { config }, listedSkills] = parsed.data;
  const own = listedHooks.data
    .flatMap(({ hooks }) => hooks)
    .filter((each) => each.enabled && each.command?.includes(CODEX_HOOK_COMMAND));
  const isTrusted = own.every(({ trustStatus }) => trustStatus === 'trusted');
  const skills = listedSkills.data.flatMap((each) => each.skills);
  const { default_permissions: profile, sandbox_workspace_write: workspace } = config;
  const isOff = config.sandbox_mode === 'danger-full-access' || profile === ':danger-full-access';
  return {
    sandbox: {
      isOff,
      profile: profile && !profile.startsWith(':') ? profile : null,
      writableRoots: workspace?.writable_roots ?? [],
      hasNetwork: isOff || workspace?.network_access === true,
    },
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
  const loss = 'it has no commit guard, and no checkpoint or gates after each turn';
  return hooks === 'off'
    ? {
        abilities,
        reason: `Codex's settings disable wtx's hooks, so ${loss}.`,
        hint: "Turn them on with /hooks in a Codex that wtx opened, and check `features.hooks` in Codex's config.toml.",
      }
    : {
        abilities,
        isAskedAtLaunch: true,
        reason: `Until you trust wtx's hooks in Codex, ${loss}.`,
        hint: 'Codex asks once, in a terminal. Choose "Trust all and continue" in: wt open --agent codex',
      };
}
