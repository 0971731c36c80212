// Which token a host gets. The rules are those of the forge's own client, so a token goes only to the host it is for.
import { homedir } from 'node:os';
import type { ForgeHost, ForgeTokenRules } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';
import { findProgram } from '../../../system/find-program.ts';
import { runJob } from '../../../system/process.ts';
import { registerSecret } from '../../../system/secrets.ts';

export interface ForgeToken {
  value: string;
  /** The variable or the program that gave it. */
  source: string;
  /** Asks the program again, since a web login's token expires. True if `value` is no longer the rejected one. */
  renew?(rejected: string): Promise<boolean>;
}

const FITS_A_HEADER = /^[!-~]+$/;
/** For a keyring that never answers. */
const CLIENT_TIMEOUT_MS = 20_000;

/** Only `forgeAt` makes a `ForgeHost`, and only of a public forge or one that the user has listed. */
export async function requireForgeToken(forge: ForgeHost): Promise<ForgeToken> {
  const token = fromEnvironment(forge) ?? (await fromClient(forge));
  if (token === null) {
    const message = `There is no ${forge.definition.displayName} token for ${forge.host}.`;
    throw failed('forge_token_missing', message, { hint: forgeLoginHint(forge) });
  }
  registerSecret(token.value);
  if (FITS_A_HEADER.test(token.value)) return token;
  throw failed('forge_token_rejected', `What ${token.source} holds is not a token.`, {
    hint: forgeLoginHint(forge),
  });
}

export function forgeLoginHint(forge: ForgeHost): string {
  const { token: rules } = forge.definition;
  const [loginHost] = loginHostsOf(forge);
  const usable = variablesFor(forge);
  const unused = firstSet(everyVariable(rules).filter((name) => !usable.includes(name)));
  const why = unused ? `${unused.source} ${rules.ownVariable ? 'may be' : 'is'} for another host. ` : '';
  const hostVariable = usable.length === 0 && firstSet(rules.hostVariables ?? [])?.source;
  const pairing = hostVariable ? ` and ${hostVariable} to ${loginHost}` : '';
  const login = rules.client ? `, or run: ${rules.client.program} auth login --hostname ${loginHost}` : '.';
  return `${why}Set ${usable[0] ?? rules.variables[0]} to a valid token${pairing}${login}`;
}

function variablesFor(forge: ForgeHost): readonly string[] {
  return [...commonVariablesFor(forge), ...ownVariables(forge)];
}

function ownVariables({ definition, host }: ForgeHost): string[] {
  return definition.token.ownVariable ? [definition.token.ownVariable(host)] : [];
}

function commonVariablesFor({ definition, host, apiUrl, isOnlyListed }: ForgeHost): readonly string[] {
  const { variables, selfHosted, hostVariables = [], ownVariable } = definition.token;
  if (selfHosted && !selfHosted.except.test(host)) return selfHosted.variables;
  const named = firstSet(hostVariables)?.value.toLowerCase();
  if (named === undefined) return ownVariable === undefined || isOnlyListed ? variables : [];
  const namedHost = named.replace(/^https?:\/\//, '').replace(/(:\d+)?(\/.*)?$/, '');
  return [host, new URL(apiUrl).hostname].includes(namedHost) ? variables : [];
}

function everyVariable({ variables, selfHosted }: ForgeTokenRules): string[] {
  return [...variables, ...(selfHosted?.variables ?? [])];
}

function fromEnvironment(forge: ForgeHost): ForgeToken | null {
  return firstSet([...ownVariables(forge), ...commonVariablesFor(forge)]);
}

function firstSet(variables: readonly string[]): ForgeToken | null {
  for (const source of variables) {
    const value = process.env[source]?.trim();
    if (value) return { value, source };
  }
  return null;
}

async function fromClient(forge: ForgeHost): Promise<ForgeToken | null> {
  const source = forge.definition.token.client?.program;
  const value = await askClient(forge);
  if (source === undefined || value === null) return null;
  // Calls that are rejected together share one question, because a refresh token can be used only once.
  let asking: Promise<string | null> | undefined;
  const token: ForgeToken = {
    value,
    source,
    async renew(rejected) {
      if (token.value !== rejected) return true;
      const fresh = await (asking ??= askClient(forge).finally(() => (asking = undefined)));
      if (fresh === null || fresh === rejected || !FITS_A_HEADER.test(fresh)) return false;
      registerSecret(fresh);
      token.value = fresh;
      return true;
    },
  };
  return token;
}

async function askClient(forge: ForgeHost): Promise<string | null> {
  const { token: rules } = forge.definition;
  const path = rules.client ? await findProgram(rules.client.program) : null;
  if (rules.client === undefined || path === null) return null;
  // A client would repeat a token from its environment, whichever host it is asked about.
  const hidden = [...everyVariable(rules), ...(rules.client.otherTokenVariables ?? [])];
  const env = { ...rules.client.env, ...Object.fromEntries(hidden.map((name) => [name, undefined])) };
  for (const { args, input, prefix = '' } of loginHostsOf(forge).flatMap(rules.client.questions)) {
    // Away from the repository, whose own settings for the client have no say.
    const job = await runJob(path, args, { cwd: homedir(), env, input, timeoutMs: CLIENT_TIMEOUT_MS });
    if (job.timedOut) return null;
    const lines = job.stdout.split('\n').filter((line) => line.startsWith(prefix));
    const value = lines.join('\n').slice(prefix.length).trim();
    if (job.exitCode === 0 && value !== '') return value;
  }
  return null;
}

/** A client stores a login under the name that was typed, which may have the port. */
function loginHostsOf({ host, apiUrl }: ForgeHost): [string, ...string[]] {
  const api = new URL(apiUrl);
  return api.hostname === host && api.port !== '' ? [api.host, host] : [host];
}
