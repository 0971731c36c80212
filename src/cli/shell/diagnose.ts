import { ok, warn, type Finding } from '../../workflows/doctor/diagnosis.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { hasShellIntegration } from './handoff.ts';
import { detectShell, findInstallation } from './startup-file.ts';

export async function diagnoseShell(): Promise<Finding[]> {
  const shell = detectShell();
  const file = shell && (await findInstallation(shell));
  if (file !== null) return [ok(`${abbreviateHome(file)} loads the wt function.`)];
  if (hasShellIntegration()) return [ok('The wt function is loaded in this shell.')];
  const fix = shell === null ? 'wtx init <bash|zsh|fish> --install' : 'wtx init --install';
  return [warn('No start-up file loads the wt function, so wtx cannot change your directory.', fix)];
}
