// How long a live view rests before it asks each source again. All times are in milliseconds.
const SECOND = 1000;
const MINUTE = 60 * SECOND;
const BRANCHES_A_CALL = 25;

/** A glance at wtx's own files takes at most a fiftieth of the time. */
export function fileCheckInterval(took: number): number {
  return Math.max(SECOND / 2, 50 * took);
}

export interface SurveyHistory {
  took: number;
  /** How many surveys in a row have found nothing new. */
  unchanged: number;
  /** Git has been at work since. */
  isStirred: boolean;
  hasWorkingAgent: boolean;
}

/** Only a survey sees an edited file, so they go on for ever, but rarer while they find nothing. */
export function surveyInterval({ took, unchanged, isStirred, hasWorkingAgent }: SurveyHistory): number {
  if (isStirred) return 4 * took;
  const longest = hasWorkingAgent ? 5 * SECOND : 30 * SECOND;
  return Math.max(Math.min(2 * SECOND * 2 ** unchanged, longest), (hasWorkingAgent ? 10 : 30) * took);
}

export interface ForgeHistory {
  branches: number;
  /** How many repositories share the token's allowance. */
  repositories: number;
  failures: number;
  /** CI is running, or a branch or its commit is new since. */
  expectsNews: boolean;
}

/** All repositories together make one call in five seconds at most, a seventh of what GitHub allows. */
export function forgeInterval({ branches, repositories, failures, expectsNews }: ForgeHistory): number {
  const share = Math.ceil(branches / BRANCHES_A_CALL) * repositories * 5 * SECOND;
  if (failures > 0) return Math.max(share, Math.min(15 * SECOND * 2 ** failures, 15 * MINUTE));
  return Math.max(share, expectsNews ? 15 * SECOND : MINUTE);
}
