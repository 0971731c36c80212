import { FORGE_WORDS, forgeAt, PUBLIC_FORGES, type ForgeHost } from '../../../core/forge/detect.ts';
import type { TicketScope } from '../../../core/project/project.ts';
import type { SignIn } from '../../../core/contracts/sign-in.ts';
import { primaryRemote } from '../../../git/remotes.ts';
import { hasCode, isInterruption, messageOf } from '../../../system/errors.ts';
import { githubUser } from '../github/api.ts';
import { gitlabUser } from '../gitlab/api.ts';
import { ForgeClient } from './client.ts';
import { forgeLoginHint, requireForgeToken } from './token.ts';

const USERS = { github: githubUser, gitlab: gitlabUser };

/** The repository's forge and those that the user lists. A public forge stands in only for a type that has neither. */
export function forgeSignIns({ repo, settings, ui }: TicketScope): Promise<SignIn[]> {
  const ours = repo && primaryRemote(repo.config)?.address?.host;
  const hosts = [...(ours ? [ours] : []), ...Object.keys(settings.forges)];
  const inUse = hosts.flatMap((host) => forgeAt(host.toLowerCase(), settings.forges) ?? []);
  const standIns = PUBLIC_FORGES.filter(({ type }) => !inUse.some((forge) => forge.type === type));
  const forges = new Map([...inUse, ...standIns].map((forge) => [forge.host, forge]));
  return Promise.all([...forges.values()].map((forge) => signIn(forge, (message) => ui.note(message))));
}

async function signIn(forge: ForgeHost, note: (message: string) => void): Promise<SignIn> {
  const row = { service: FORGE_WORDS[forge.type].name, host: forge.host, user: null, note: null };
  let source: string | null = null;
  try {
    const token = await requireForgeToken(forge);
    source = token.source;
    const user = await USERS[forge.type](new ForgeClient({ forge, token, note }));
    return { ...row, status: 'signed_in', user, source };
  } catch (error) {
    if (isInterruption(error)) throw error;
    if (hasCode(error, 'forge_token_missing'))
      return { ...row, status: 'signed_out', source, note: forgeLoginHint(forge) };
    const isRejected = hasCode(error, 'forge_token_rejected', 'forge_forbidden');
    return { ...row, status: isRejected ? 'rejected' : 'unreachable', source, note: messageOf(error) };
  }
}
