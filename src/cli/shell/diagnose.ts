import { okFinding, warnFinding, type DoctorFinding } from '../../workflows/doctor/diagnosis.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { hasShellIntegration } from './handoff.ts';
import { detectShell, findLoadingStartupFile } from './startup-file.ts';

export async function diagnoseShell(): Promise<DoctorFinding[]> {
  const shell = detectShell();
  const file = shell && (await findLoadingStartupFile(shell));
  if (file !== null) return [okFinding(`${abbreviateHome(file)} loads the wt function.`)];
  if (hasShellIntegration()) return [okFinding('The wt function is loaded in this shell.')];
  const fix = shell === null ? 'wtx init <bash|zsh|fish> --install' : 'wtx init --install';
  return [warnFinding('No start-up file loads the wt function, so wtx cannot change your directory.', fix)];
}
