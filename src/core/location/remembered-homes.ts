import { fieldOf, peekJson, textField } from '../../system/plain-json.ts';
import { userPath } from '../../system/user-directories.ts';

export function homesFile(): string {
  return userPath('state', 'homes.json');
}

/** The main checkout of each worktree that wtx has made. It is only a clue, so a damaged file gives none. */
export function peekHomes(): { path: string; main: string }[] {
  const stored = fieldOf(peekJson(homesFile()), 'worktrees');
  return (Array.isArray(stored) ? stored : []).flatMap((entry: unknown) => {
    const [path, main] = [textField(entry, 'path'), textField(entry, 'main')];
    return path === null || main === null ? [] : [{ path, main }];
  });
}
