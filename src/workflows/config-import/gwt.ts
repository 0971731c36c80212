// The `config.toml` of gwt, which keeps every worktree in one folder under a digest of its repository and branch.
import {
  dottedEntries,
  NO_SUCH_SETTING,
  withTilde,
  type ForeignSettings,
  type Translation,
} from './translation.ts';

export function translateGwt({ worktree_root: root, ...others }: ForeignSettings): Translation {
  const setting = (key: string, value: unknown): Translation['settings'][number] => {
    return { from: 'worktree_root', section: 'worktree', key, value };
  };
  return {
    settings: root === undefined ? [] : [setting('root', withTilde(root)), setting('strategy', 'hashed')],
    skipped: dottedEntries(others).map(([key]) => ({ key, reason: NO_SUCH_SETTING })),
  };
}
