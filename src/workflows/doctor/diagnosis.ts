import { isInterruption, messageOf, WtxError } from '../../system/errors.ts';

export interface Diagnosis {
  name: 'git' | 'settings' | 'shell' | 'claude' | 'credentials' | 'data' | 'leftovers';
  /** `warn` is worth fixing, but wtx works. `skipped` did not run, and is no pass. */
  status: 'ok' | 'warn' | 'fail' | 'skipped';
  message: string;
  fix: string | null;
}

export type Finding = Omit<Diagnosis, 'name'>;

export const ok = (message: string): Finding => ({ status: 'ok', message, fix: null });
export const warn = (message: string, fix: string | null): Finding => ({ status: 'warn', message, fix });
export const fail = (message: string, fix: string | null): Finding => ({ status: 'fail', message, fix });
export const skipped = (message: string): Finding => ({ status: 'skipped', message, fix: null });

/** A check that throws has failed, and the others still run. */
export async function diagnose(
  name: Diagnosis['name'],
  check: () => Promise<Finding[]>,
): Promise<Diagnosis[]> {
  return (await orFailure(check)).map((finding) => ({ name, ...finding }));
}

export function orFailure(check: () => Promise<Finding[]>): Promise<Finding[]> {
  return check().catch((error: unknown) => {
    if (isInterruption(error)) throw error;
    return [
      error instanceof WtxError
        ? fail([error.message, ...error.details].join(' '), error.hint)
        : fail(messageOf(error), null),
    ];
  });
}
