import { listWaitingMessages, markMessage, unmarkMessage, type PostToInbox } from './mailbox.ts';
import { formatMessage } from './message-text.ts';

/** Posts each waiting message that this run has not been sent yet, in order. False if the inbox is dead. */
export async function postWaitingMessages(
  folder: string,
  inbox: string,
  post: PostToInbox,
): Promise<boolean> {
  for (const message of listWaitingMessages(folder)) {
    if (!markMessage(folder, message.id, 'posted') || (await post(inbox, formatMessage(message)))) continue;
    unmarkMessage(folder, message.id, 'posted');
    return false;
  }
  return true;
}
