import { isLocalTicket, LOCAL_TICKET_PREFIX, type TrackerDefinition } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';

export const linearDefinition: TrackerDefinition = {
  name: 'linear',
  displayName: 'Linear',
  holds: (idOrTeam) => !isLocalTicket(idOrTeam),
  ticketUrl: /^(?:https?:\/\/)?linear\.app\/[^/]+\/issue\/([^/?#]+)/i,
  async connect(scope) {
    const key = await (await import('./api-key.ts')).findLinearKey();
    return key && (await import('./tracker.ts')).linearTracker(scope, key.value);
  },
  notSetUpError(_scope, idOrTeam = 'It') {
    const message = `${idOrTeam} is not a local ticket (${LOCAL_TICKET_PREFIX}-n), and Linear is not set up.`;
    return failed('linear_not_set_up', message, { hint: 'Set LINEAR_API_KEY, or sign in: wt auth linear' });
  },
  checkSignIn: async (scope) => (await import('./sign-in.ts')).checkLinearSignIn(scope),
  webhook: {
    secretVariable: 'LINEAR_WEBHOOK_SECRET',
    signatureHeader: 'linear-signature',
    reader: async (secret) => (await import('./webhook.ts')).linearWebhookReader(secret),
  },
};
