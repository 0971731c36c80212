import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { failed, messageOf } from '../../system/errors.ts';
import { readText, writeText } from '../../system/files.ts';
import { linesOf } from '../../system/text.ts';
import { userPath } from '../../system/user-directories.ts';
import { DEFAULT_FUNCTION_NAME, isShellName, startupLine, type ShellName } from './shells.ts';

export interface ShellInstallation {
  shell: ShellName;
  file: string;
  line: string;
  status: 'added' | 'present' | 'planned';
}

/** The user's login shell, if wtx supports it. */
export function detectShell(): ShellName | null {
  const name = basename(process.env.SHELL ?? '').replace(/^pwsh$/, 'powershell');
  return isShellName(name) ? name : null;
}

/** The start-up file that loads wtx (under `name`, if one is given), or null if none does. */
export async function findLoadingStartupFile(shell: ShellName, name?: string): Promise<string | null> {
  const loadsWtx = new RegExp(`^[^#]*\\bwtx['"]? init ${shell}\\b(?: --name[ =]([\\w-]+))?`);
  for (const file of startupFiles(shell)) {
    const found = linesOf((await readText(file)) ?? '').some((line) => {
      const match = loadsWtx.exec(line);
      return match !== null && (name === undefined || name === (match[1] ?? DEFAULT_FUNCTION_NAME));
    });
    if (found) return file;
  }
  return null;
}

export async function installShellFunction(
  shell: ShellName,
  name: string,
  { dryRun }: { dryRun: boolean },
): Promise<ShellInstallation> {
  const line = startupLine(shell, name);
  const existing = await findLoadingStartupFile(shell, name);
  if (existing !== null) return { shell, file: existing, line, status: 'present' };
  const [file] = startupFiles(shell);
  if (!dryRun) await appendLine(file, line);
  return { shell, file, line, status: dryRun ? 'planned' : 'added' };
}

/** Appending keeps the file's mode, and a link into a dotfiles repository. */
async function appendLine(file: string, line: string): Promise<void> {
  try {
    const text = (await readText(file)) ?? '';
    await mkdir(dirname(file), { recursive: true });
    await writeText(file, `${text === '' || text.endsWith('\n') ? '' : '\n'}${line}\n`, 'a');
  } catch (error) {
    throw failed('startup_file_unwritable', `${file} cannot be written: ${messageOf(error)}`, {
      hint: `Add this line to it yourself: ${line}`,
      cause: error,
    });
  }
}

/** The file to write to, then others where the user may have put the line. */
function startupFiles(shell: ShellName): [string, ...string[]] {
  const home = homedir();
  const config = dirname(userPath('config'));
  switch (shell) {
    case 'bash':
      return bashFiles(home);
    case 'zsh':
      return [join(process.env.ZDOTDIR || home, '.zshrc')];
    case 'fish':
      return [join(config, 'fish/config.fish'), join(config, 'fish/conf.d/wtx.fish')];
    case 'powershell': {
      const folder =
        process.platform === 'win32' ? join(home, 'Documents/PowerShell') : join(config, 'powershell');
      return [join(folder, 'Microsoft.PowerShell_profile.ps1')];
    }
  }
}

/** Terminals on macOS open login shells, which read only the first profile that exists, and not `.bashrc`. */
function bashFiles(home: string): [string, ...string[]] {
  const rc = join(home, '.bashrc');
  if (process.platform !== 'darwin') return [rc];
  const profile = ['.bash_profile', '.bash_login', '.profile']
    .map((name) => join(home, name))
    .find(existsSync);
  return [profile ?? join(home, '.bash_profile'), rc];
}
