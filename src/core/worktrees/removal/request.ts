import { isInterruption, messageOf } from '../../../system/errors.ts';
import { detectForge, FORGE_WORDS, requestLabel } from '../../forge/site.ts';
import { retargetStacked } from '../../forge/stacked.ts';
import type { Project } from '../../project.ts';
import type { Entry } from '../trash/entry.ts';

type Closing = NonNullable<Entry['request']>;

export interface OpenRequest extends Closing {
  /** Such as "pull request #42". */
  name: string;
  title: string;
  /** Its author, if that is not the user. */
  stranger: string | null;
}

/** A forge that cannot be asked does not stop a removal, but the user hears what may follow. */
export async function findOpenRequest(project: Project, branch: string): Promise<OpenRequest | null> {
  const site = detectForge(project);
  if (site === null) return null;
  const { noun } = FORGE_WORDS[site.type];
  try {
    const forge = await project.services.forge(project);
    const [found, { user }] = await Promise.all([forge.requests.find(branch), forge.identify()]);
    if (found?.state !== 'open') return null;
    const { number, url, base, title, author } = found;
    return {
      number,
      url,
      base,
      title,
      name: `${noun} ${requestLabel(site, number)}`,
      stranger: author === user ? null : author,
    };
  } catch (error) {
    if (isInterruption(error)) throw error;
    project.ui.warn(
      `Could not look for an open ${noun}, which deleting its branch would close. ${messageOf(error)}`,
    );
    return null;
  }
}

export async function closeRequest(
  project: Project,
  { branch, remoteBranch }: Entry,
  { number, base }: Closing,
): Promise<void> {
  const forge = await project.services.forge(project);
  if (branch !== null && remoteBranch !== null) await retargetStacked(forge, branch, base);
  await forge.requests.close(number);
}
