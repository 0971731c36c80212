import type { BoardCard, BoardMove, TrackedIssue, TrackerBoard } from '../../../core/contracts/index.ts';
import { repositoryAddress } from '../../../core/forge/index.ts';
import { ticketTextSeal } from '../../../core/tickets/index.ts';
import { sameName } from '../../../system/text.ts';
import { descriptionOf, summariseIssue } from './read.ts';
import type { IssuesSession } from './session.ts';
import { addsLabelOf } from './states.ts';

const MOST_CARDS = 1000;
/** A forge's times are whole seconds, so an issue that has just changed can change again and keep its time. */
const UNSETTLED_MS = 2000;

export type IssuesBoard = TrackerBoard & Required<Pick<TrackerBoard, 'canSteer' | 'cardsCommentedSince'>>;

/** The issues as dispatch's board: adding a state's label is a move. */
export function issuesBoard(session: IssuesSession): IssuesBoard {
  const { api, site, prefix } = session;
  const toCard = ({ number, updatedAt }: TrackedIssue): BoardCard => ({
    uuid: session.uuidOf(number),
    id: session.idOf(number),
    updatedAt,
  });
  return {
    displayName: site.definition.displayName,
    address: repositoryAddress(site),
    hasFlatComments: true,
    async cardsIn(states, teams) {
      if (teams.length > 0 && !teams.some((team) => sameName(team, prefix))) return [];
      // GitLab tells `build` from `Build`, and Gitea ignores a filter for a label that it does not have.
      const labels = (await api.labels()).filter((label) => states.some((state) => sameName(state, label)));
      const lists = await Promise.all(labels.map((label) => api.list({ onlyOpen: true, label }, MOST_CARDS)));
      const cards = lists.flatMap(({ issues }) => issues.map(toCard).map(lookedAtAgainIfUnsettled));
      return [...new Map(cards.map((card) => [card.id, card])).values()];
    },
    lastMove: (card) => readLastMove(session, card),
    async names() {
      // wtx creates a state's label when it needs it. A person has to add a trigger's, so that one must exist.
      const ownStates = session.states.filter(({ isTrigger }) => !isTrigger).map(({ name }) => name);
      return { states: [...ownStates, ...(await api.labels())], teams: [prefix] };
    },
    canSteer: ({ id }) => session.isTrusted(id),
    cardsCommentedSince: async (since) =>
      (await api.list({ updatedSince: since }, MOST_CARDS)).issues.map(toCard),
  };
}

/** With a time just before its own, the card seems changed at the next look, and the queue drops a repeated move. */
function lookedAtAgainIfUnsettled(card: BoardCard): BoardCard {
  const at = Date.parse(card.updatedAt);
  return Date.now() - at > UNSETTLED_MS ? card : { ...card, updatedAt: new Date(at - 1).toISOString() };
}

async function readLastMove(session: IssuesSession, { uuid, id }: BoardCard): Promise<BoardMove> {
  const issue = await session.requireIssue(id);
  const events = await session.api.events(issue.number);
  const { state, priority, title } = summariseIssue(session, issue, events);
  // A closed issue keeps its labels, and its author can reopen it with no access at all. That is then their move.
  const [last, ...earlier] = events
    .filter((event) => addsLabelOf(event, state) || (event.kind === 'reopened' && issue.state === 'open'))
    .reverse();
  // An issue template can give a new issue its labels, and then it was the author who chose them.
  const { at, by } = last ?? { at: issue.createdAt, by: issue.author };
  const isByOutsider = !(await session.isTrusted(issue.author.login));
  return {
    ...{ uuid, id, state: state.name, at, priority },
    by: { id: by.login, name: by.login },
    isNew: last === undefined,
    // wtx adds the label and then reopens, and those two events are one move.
    earlier: earlier.filter(({ kind }) => kind === last?.kind).map((event) => event.at),
    ...(isByOutsider && { approvedText: ticketTextSeal({ id, title, description: descriptionOf(issue) }) }),
  };
}
