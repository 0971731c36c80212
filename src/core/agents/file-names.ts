/** Where `start` leaves things for the agent, relative to the worktree. The plan is there too. */
export const AGENT_FILES_FOLDER = '.wtx';

export const TICKET_FILE = `${AGENT_FILES_FOLDER}/ticket.md`;
/** What was built and what is wrong with it, for a ticket that came back. */
export const FEEDBACK_FILE = `${AGENT_FILES_FOLDER}/feedback.md`;
/** Why the last verification failed. */
export const FAILURES_FILE = `${AGENT_FILES_FOLDER}/failures.md`;
export const PREVIOUS_PLAN_FILE = `${AGENT_FILES_FOLDER}/plan.previous.md`;
