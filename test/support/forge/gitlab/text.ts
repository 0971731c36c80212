import type { StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';

const QUICK_ACTION =
  /^\/(merge|close|approve|assign|label|draft|ready|title|target_branch|rebase)( .*)?$\n?/gim;

/** Takes in posted text as GitLab does: its quick actions are run, and dropped from what is stored. */
export function acceptText(server: ForgeServer, body: string, request?: StoredRequest, before = '') {
  const rest = body.replaceAll('\r', '').replace(QUICK_ACTION, (_, action: string) => {
    server.quickActions.push(action);
    if (request && action === 'merge') server.merge(request);
    if (request && action === 'close') request.state = 'closed';
    return '';
  });
  return server.readMentions(rest.trim(), before);
}
