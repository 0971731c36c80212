/** Where `start` leaves things for the agent, relative to the worktree. The plan is there too. */
export const HANDOVER_FOLDER = '.wtx';

export const TICKET_FILE = `${HANDOVER_FOLDER}/ticket.md`;
/** What was built and what is wrong with it, for a ticket that came back. */
export const FEEDBACK_FILE = `${HANDOVER_FOLDER}/feedback.md`;
/** Why the last verification failed. */
export const FAILURES_FILE = `${HANDOVER_FOLDER}/failures.md`;
export const PREVIOUS_PLAN_FILE = `${HANDOVER_FOLDER}/plan.previous.md`;
