import { homedir } from 'node:os';
import { FORGE_WORDS, type ForgeHost } from '../../../core/forge/detect.ts';
import { failed } from '../../../system/errors.ts';
import { runJob } from '../../../system/process.ts';
import { findProgram } from '../../../system/find-program.ts';
import { registerSecret } from '../../../system/secrets.ts';

export interface ForgeToken {
  value: string;
  /** The variable or the program that gave it. */
  source: string;
}

const SOURCES = {
  github: { variables: ['GH_TOKEN', 'GITHUB_TOKEN'], program: 'gh', args: ['auth', 'token', '--hostname'] },
  gitlab: { variables: ['GITLAB_TOKEN'], program: 'glab', args: ['config', 'get', 'token', '--host'] },
} as const;

/** Only `forgeAt` makes a `ForgeHost`, and only of a public forge or one that the user has listed. */
export async function requireForgeToken(forge: ForgeHost): Promise<ForgeToken> {
  const token = fromEnvironment(forge) ?? (await fromProgram(forge));
  if (token === null) {
    const message = `There is no ${FORGE_WORDS[forge.type].name} token for ${forge.host}.`;
    throw failed('forge_token_missing', message, { hint: forgeLoginHint(forge) });
  }
  registerSecret(token.value);
  if (/^[!-~]+$/.test(token.value)) return token;
  throw failed('forge_token_rejected', `What ${token.source} holds is not a token.`, {
    hint: forgeLoginHint(forge),
  });
}

export function forgeLoginHint({ type, host }: ForgeHost): string {
  const { variables, program } = SOURCES[type];
  return `Set ${variables[0]} to a valid token, or run: ${program} auth login --hostname ${host}`;
}

function fromEnvironment({ type, host }: ForgeHost): ForgeToken | null {
  const own = type === 'github' && host !== 'github.com' ? ['GH_ENTERPRISE_TOKEN'] : [];
  for (const source of [...own, ...SOURCES[type].variables]) {
    const value = process.env[source]?.trim();
    if (value) return { value, source };
  }
  return null;
}

async function fromProgram({ type, host }: ForgeHost): Promise<ForgeToken | null> {
  const { program, args } = SOURCES[type];
  const path = await findProgram(program);
  if (path === null) return null;
  // Away from the repository, whose own glab settings have no say. The limit is for a keyring that never answers.
  const { exitCode, stdout } = await runJob(path, [...args, host], { cwd: homedir(), timeoutMs: 20_000 });
  const value = stdout.trim();
  return exitCode === 0 && value !== '' ? { value, source: program } : null;
}
