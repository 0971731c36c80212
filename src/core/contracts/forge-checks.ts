export interface CiCheck {
  /** Means something only to the forge that gave it. */
  id: string;
  name: string;
  /** `skipped` also covers a neutral result, and a check that is `excused`. */
  state: 'passed' | 'failed' | 'pending' | 'skipped';
  url: string | null;
  summary: string;
  /** Why a check that has not passed does not count: its pipeline allows the failure, or a setting ignores it. */
  excused?: 'allowed' | 'ignored';
  /** The target branch's rules ask for it, so nothing excuses it. */
  required?: boolean;
  /** The workflow of a job. Its later jobs are not shown until the earlier ones have ended. */
  workflow?: string;
}

/** A check that has not reported: one that the target branch requires, or a workflow that the change starts. */
export interface MissingCheck {
  name: string;
  required: boolean;
}

export interface CiStatus {
  /**
   * With no checks on the commit: `not_started` if the repository shows any sign of CI, else `no_ci`.
   * Neither is a pass. `failed` comes with the first failure, while others may still run.
   * While a check is `missing`, it is never `passed`.
   */
  state: 'passed' | 'failed' | 'pending' | 'not_started' | 'no_ci';
  checks: CiCheck[];
  missing?: MissingCheck[];
  /** When the first check appeared, as an ISO time. Others may follow for some seconds. */
  firstReportedAt?: string;
  /** A sentence on checks that could not be read. */
  caveat?: string;
}

export interface ForgeChecks {
  /** CI on exactly this commit. Give its pull request too: a forge may run CI in a fork, or on a trial merge. */
  on(commit: string, request?: number): Promise<CiStatus>;
  /** The end of a check's log, or its summary where the forge keeps no log. It is untrusted text. */
  output(check: CiCheck): Promise<string>;
}
