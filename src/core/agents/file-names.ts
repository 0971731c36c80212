export { AGENT_FILES_FOLDER, FAILURES_FILE, TICKET_FILE } from '../storage/index.ts';
