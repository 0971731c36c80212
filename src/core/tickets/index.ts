// Reading and changing tickets in any tracker, with an outbox for the changes that have to wait.
export { textFieldsOf, type TicketTextField } from './actions.ts';
export {
  AGENT_COMMENT_HEADINGS,
  isAcknowledgement,
  isAssent,
  isCommentByPerson,
  isFeedback,
  isOnlyThanks,
  isOwnComment,
  isPlanComment,
  isUnattendedComment,
  PLAN_HEADING,
} from './comment-kinds.ts';
export { createTicketOnce } from './create-once.ts';
export { createTicket, TICKET_DRAFT_FORMAT } from './create.ts';
export { editTicketInEditor } from './edit-in-editor.ts';
export { commentOnTicket, describeTicketEdit, editTicket, type TicketEdit } from './edit.ts';
export {
  createTicketFromDescription,
  DESCRIPTION_FORMAT,
  findTicketForDescription,
  titleOfDescription,
  type UncreatedTicket,
} from './from-description.ts';
export { ticketImageFolders } from './images.ts';
export { describeBlockers, renderTicket, showTicket, type ShownTicket } from './markdown.ts';
export { OUTBOX_FORMAT } from './outbox/queue-files.ts';
export {
  deliverWaitingWrites,
  discardWrites,
  listWaitingWrites,
  syncWrites,
  type SyncReport,
  type WaitingWrite,
} from './outbox/sync.ts';
export { APPROVED_TEXT_VARIABLE, ticketTextSeal, UNATTENDED_AGENT_VARIABLE } from './outsiders.ts';
export { isOwnMove, noteOwnMove, OWN_MOVES_FORMAT } from './own-moves.ts';
export {
  hasTracker,
  isUnknownTicketError,
  readTicket,
  searchTickets,
  tryReadTicket,
  unlessUnknownTicket,
  withEmptyTicketCache,
  writeToPanel,
  writeToTicket,
  type TicketSearchResult,
} from './read-and-write.ts';
export {
  currentTicket,
  issueNumberOf,
  parseTicketReference,
  requireCurrentTicket,
  requireTicketId,
} from './references.ts';
export { commentThatOpensRound, describeRework, findPostedPlan, findRework } from './work-history.ts';
export {
  changedSinceError,
  commentNeedsRewrite,
  findTicketState,
  parentCommentFor,
  reportTicketMove,
  stateAfterWrite,
  toWriteOutcome,
  unknownNameError,
  wordsFingerprint,
  type SavedComment,
} from './write-rules.ts';
