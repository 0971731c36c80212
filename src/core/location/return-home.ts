import { mainCheckoutPath } from '../../git/main-checkout.ts';
import { canonicalPath, exists, isWithin } from '../../system/files.ts';
import type { Context } from '../project/index.ts';
import { goHome, rememberMove } from '../worktrees/index.ts';
import { openProject } from './open-project.ts';
import { readHomes } from './remembered-homes.ts';

export interface HomeResult {
  path: string;
}

/** `wt home`. `shellDirectory` is where the shell believes it is: the only clue left once that folder has been deleted. */
export async function returnHome(context: Context, shellDirectory?: string): Promise<HomeResult> {
  const isStranded = shellDirectory !== undefined && !(await exists(shellDirectory));
  const main = isStranded ? await rememberedHome(await canonicalPath(shellDirectory)) : null;
  const project = await openProject({ ...context, cwd: main ?? context.cwd });
  const home = goHome(project, await mainCheckoutPath(project.repo));
  rememberMove(project, home.path);
  return home;
}

async function rememberedHome(directory: string): Promise<string | null> {
  const main = (await readHomes()).find(({ path }) => isWithin(path, directory))?.main;
  return main !== undefined && (await exists(main)) ? main : null;
}
