// Operations and checkpoints as one history: which belong to a worktree, which one an ID means, and the files after it.
export { findFilesAfter } from './files-after.ts';
export { findHistoryItem, readHistory, typedHistoryIds, type HistoryItem } from './history-items.ts';
export { readOperations, releasePinsOfRemoval } from './operations.ts';
export { peekRecentHistory } from './recent-ids.ts';
export { isOperationInScope, resolveHistoryScope, scopeOfWorktree } from './scope.ts';
export { summarizeOperation } from './summary.ts';
