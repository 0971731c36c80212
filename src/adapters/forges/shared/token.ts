import { homedir } from 'node:os';
import type { ForgeHost } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';
import { findProgram } from '../../../system/find-program.ts';
import { runJob } from '../../../system/process.ts';
import { registerSecret } from '../../../system/secrets.ts';

export interface ForgeToken {
  value: string;
  /** The variable or the program that gave it. */
  source: string;
}

/** Only `forgeAt` makes a `ForgeHost`, and only of a public forge or one that the user has listed. */
export async function requireForgeToken(forge: ForgeHost): Promise<ForgeToken> {
  const token = fromEnvironment(forge) ?? (await fromProgram(forge));
  if (token === null) {
    const message = `There is no ${forge.definition.displayName} token for ${forge.host}.`;
    throw failed('forge_token_missing', message, { hint: forgeLoginHint(forge) });
  }
  registerSecret(token.value);
  if (/^[!-~]+$/.test(token.value)) return token;
  throw failed('forge_token_rejected', `What ${token.source} holds is not a token.`, {
    hint: forgeLoginHint(forge),
  });
}

export function forgeLoginHint({ definition, host }: ForgeHost): string {
  const { variables, client } = definition.token;
  const login = client ? `, or run: ${client.program} auth login --hostname ${host}` : '.';
  return `Set ${variables[0]} to a valid token${login}`;
}

function fromEnvironment({ definition: { token, publicHost }, host }: ForgeHost): ForgeToken | null {
  const selfHosted = host === publicHost?.host ? [] : (token.selfHostedVariables ?? []);
  for (const source of [...selfHosted, ...token.variables]) {
    const value = process.env[source]?.trim();
    if (value) return { value, source };
  }
  return null;
}

async function fromProgram({ definition, host }: ForgeHost): Promise<ForgeToken | null> {
  if (definition.token.client === undefined) return null;
  const { program, args } = definition.token.client;
  const path = await findProgram(program);
  if (path === null) return null;
  // Away from the repository, whose own settings for the client have no say. The timeout is for a keyring that never answers.
  const { exitCode, stdout } = await runJob(path, [...args, host], { cwd: homedir(), timeoutMs: 20_000 });
  const value = stdout.trim();
  return exitCode === 0 && value !== '' ? { value, source: program } : null;
}
