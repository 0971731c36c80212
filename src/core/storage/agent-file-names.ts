/** Where `start` leaves things for the agent, relative to the worktree. */
export const AGENT_FILES_FOLDER = '.wtx';

export const PLAN_FILE = `${AGENT_FILES_FOLDER}/plan.md`;
export const TICKET_FILE = `${AGENT_FILES_FOLDER}/ticket.md`;
/** Why the last verification failed. */
export const FAILURES_FILE = `${AGENT_FILES_FOLDER}/failures.md`;
