import { isLocalTicket, LOCAL_TICKET_PREFIX, type TrackerDefinition } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';

export const linearDefinition: TrackerDefinition = {
  name: 'linear',
  displayName: 'Linear',
  holds: (idOrTeam) => !isLocalTicket(idOrTeam),
  ticketUrl: /^(?:https?:\/\/)?linear\.app\/[^/]+\/issue\/([^/?#]+)/i,
  async connect(scope) {
    const key = await (await import('./api-key.ts')).findLinearKey();
    const app = await (await import('./agent/stored-app.ts')).findLinearApp();
    return (key ?? app) && (await import('./tracker.ts')).linearTracker(scope, key?.value ?? null, app);
  },
  notSetUpError({ services }, idOrTeam) {
    const subject =
      idOrTeam === undefined
        ? 'The setting `tracker` is "linear"'
        : `${idOrTeam} is not a local ticket (${LOCAL_TICKET_PREFIX}-n)`;
    const forge = services.definitions?.forges.find(
      ({ issues }) => issues?.prefix === idOrTeam?.split('-')[0],
    );
    return failed('linear_not_set_up', `${subject}, and Linear is not set up.`, {
      details: forge?.issues
        ? [`If it is an issue on ${forge.displayName}, give its URL, or set \`tracker: issues\`.`]
        : [],
      hint: 'Set LINEAR_API_KEY, or sign in: wt auth linear',
    });
  },
  checkSignIn: async (scope) => (await import('./sign-in.ts')).checkLinearSignIn(scope),
  checkAgentSignIn: async (scope) => (await import('./agent/sign-in.ts')).checkLinearAppSignIn(scope),
  webhook: {
    secretVariable: 'LINEAR_WEBHOOK_SECRET',
    signatureHeader: 'linear-signature',
    reader: async (secret) => (await import('./webhook.ts')).linearWebhookReader(secret),
  },
};
