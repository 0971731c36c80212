// Where a repository's stored data lives, and the cache of facts about commits and tickets.
export { AGENT_FILES_FOLDER, FAILURES_FILE, PLAN_FILE, TICKET_FILE } from './agent-file-names.ts';
export { branchDataPath, dataPath, runPath } from './data-paths.ts';
export { openCommitFacts, openFactCache, type FactCache } from './fact-cache.ts';
export { isHistoryIdSince, matchesHistoryId, newHistoryId, shortHistoryId } from './history-ids.ts';
