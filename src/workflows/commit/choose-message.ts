import { refused } from '../../system/errors.ts';
import { isConventional, withTicketInSubject } from '../../core/versioning/commit-message.ts';
import { mayAskOptionalQuestions, type CommitContext } from './context.ts';

/** The user's own message, else the proposed one, which they may edit. */
export async function chooseCommitMessage(
  session: CommitContext,
  tree: string,
  propose: () => Promise<string>,
): Promise<string> {
  const { project, options, place, journal } = session;
  if (options.message !== undefined) {
    const message = withTicketInSubject(options.message, place.ticket);
    if (!isConventional(message)) {
      project.ui.warn('The message is not a conventional one, such as "fix: handle an empty cart".');
    }
    return message;
  }
  const { edited } = journal.entries;
  const proposed = withTicketInSubject(
    edited?.tree === tree ? edited.message : await propose(),
    place.ticket,
  );
  if (!mayAskOptionalQuestions(session)) return proposed;

  project.ui.show(proposed);
  const choice = await project.ui.select({
    message: 'Commit with this message?',
    flag: '--message',
    choices: [
      { label: 'Commit', value: 'commit' },
      { label: 'Edit it first', value: 'edit' },
      { label: 'Cancel', value: 'cancel' },
    ],
  });
  if (choice === 'commit') return proposed;
  const message = choice === 'edit' ? (await project.ui.edit(`${proposed}\n`, '.txt')).trim() : '';
  if (message === '') throw refused('declined', 'Nothing was committed.');
  await journal.save({ edited: { tree, message } });
  return withTicketInSubject(message, place.ticket);
}
