export interface CiCheck {
  /** Means something only to the forge that gave it. */
  id: string;
  name: string;
  /** `skipped` also covers a neutral result, and a failure that the pipeline allows. */
  state: 'passed' | 'failed' | 'pending' | 'skipped';
  url: string | null;
  summary: string;
}

export interface CiStatus {
  /**
   * With no checks on the commit: `not_started` if the repository shows any sign of CI, else `no_ci`.
   * Neither is a pass. `failed` comes with the first failure, while others may still run.
   */
  state: 'passed' | 'failed' | 'pending' | 'not_started' | 'no_ci';
  checks: CiCheck[];
}

export interface ForgeChecks {
  /** CI on exactly this commit. Give its pull request too: a forge may run CI in a fork, or on a trial merge. */
  on(commit: string, request?: number): Promise<CiStatus>;
  /** The end of a check's log, or its summary where the forge keeps no log. It is untrusted text. */
  output(check: CiCheck): Promise<string>;
}
