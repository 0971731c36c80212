import { isInterruption, messageOf, WtxError } from '../../system/errors.ts';

export interface Diagnosis {
  name:
    | 'git'
    | 'settings'
    | 'remotes'
    | 'shell'
    | 'plugin'
    | 'claude'
    | 'sandbox'
    | 'credentials'
    | 'data'
    | 'leftovers';
  /** What to call the check, where that is not its `name`: the agent's check is `claude` for every agent. */
  label?: string;
  /** `warn` is worth fixing, but wtx works. `skipped` did not run, and is no pass. */
  status: 'ok' | 'warn' | 'fail' | 'skipped';
  message: string;
  fix: string | null;
}

export type DoctorFinding = Omit<Diagnosis, 'name'>;

function findingWith(status: Diagnosis['status']): (message: string, fix?: string | null) => DoctorFinding {
  return (message, fix = null) => ({ status, message, fix });
}

export const okFinding = findingWith('ok');
export const warnFinding = findingWith('warn');
export const failFinding = findingWith('fail');
export const skippedFinding = findingWith('skipped');

/** A check that throws has failed, and the others still run. */
export function orFailure(check: () => DoctorFinding[] | Promise<DoctorFinding[]>): Promise<DoctorFinding[]> {
  return Promise.resolve()
    .then(check)
    .catch((error: unknown) => {
      if (isInterruption(error)) throw error;
      if (!(error instanceof WtxError)) return [failFinding(messageOf(error))];
      return [failFinding([error.message, ...error.details].join(' '), error.hint)];
    });
}
