// Where a repository's stored data lives, and the cache of facts about commits.
export { openCommitFacts } from './commit-facts.ts';
export { branchDataPath, dataPath, runPath } from './data-paths.ts';
