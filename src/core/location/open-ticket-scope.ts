import { hasCode } from '../../system/errors.ts';
import type { Context, TicketScope } from '../project/index.ts';
import { resolveProfile } from '../settings/index.ts';
import { openProject } from './open-project.ts';

/** The project where there is one. A hosted tracker's tickets need none. */
export async function openTicketScope(context: Context): Promise<TicketScope> {
  try {
    return await openProject(context);
  } catch (error) {
    if (!hasCode(error, 'not_a_repository')) throw error;
    return { ...context, repo: null, settings: (await resolveProfile(null, context.ui)).settings };
  }
}
