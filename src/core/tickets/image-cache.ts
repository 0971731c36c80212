import { exists } from '../../system/files.ts';
import { userPath } from '../../system/user-directories.ts';

/** What an agent has to be let into to see the images of tickets. */
export async function ticketImageFolders(): Promise<string[]> {
  const cache = userPath('cache', 'images');
  return (await exists(cache)) ? [cache] : [];
}
