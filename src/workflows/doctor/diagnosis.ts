import { isInterruption, messageOf, WtxError } from '../../system/errors.ts';

export interface Diagnosis {
  name: 'git' | 'settings' | 'shell' | 'claude' | 'credentials' | 'data' | 'leftovers';
  /** `warn` is worth fixing, but wtx works. `skipped` did not run, and is no pass. */
  status: 'ok' | 'warn' | 'fail' | 'skipped';
  message: string;
  fix: string | null;
}

export type DoctorFinding = Omit<Diagnosis, 'name'>;

export const okFinding = (message: string): DoctorFinding => ({ status: 'ok', message, fix: null });
export const warnFinding = (message: string, fix: string | null): DoctorFinding => ({
  status: 'warn',
  message,
  fix,
});
export const failFinding = (message: string, fix: string | null): DoctorFinding => ({
  status: 'fail',
  message,
  fix,
});
export const skippedFinding = (message: string): DoctorFinding => ({ status: 'skipped', message, fix: null });

/** A check that throws has failed, and the others still run. */
export async function diagnose(
  name: Diagnosis['name'],
  check: () => Promise<DoctorFinding[]>,
): Promise<Diagnosis[]> {
  return (await catchAsFailFinding(check)).map((finding) => ({ name, ...finding }));
}

export function catchAsFailFinding(check: () => Promise<DoctorFinding[]>): Promise<DoctorFinding[]> {
  return check().catch((error: unknown) => {
    if (isInterruption(error)) throw error;
    return [
      error instanceof WtxError
        ? failFinding([error.message, ...error.details].join(' '), error.hint)
        : failFinding(messageOf(error), null),
    ];
  });
}
