import { git, gitValue, tryGit } from './run.ts';

/** As `Name <email> date`. Fails for a user who has no identity. */
export function readAuthorIdentity(cwd: string): Promise<string> {
  return gitValue(cwd, ['var', 'GIT_AUTHOR_IDENT']);
}

/** Empty for a user who has no identity. */
export async function readAuthorIdentityIfSet(cwd: string): Promise<string> {
  return (await tryGit(cwd, ['var', 'GIT_AUTHOR_IDENT'])).stdout;
}

/** Fails, in git's own words, if git has no name to commit under. */
export async function requireCommitterIdentity(cwd: string): Promise<void> {
  await git(cwd, ['var', 'GIT_COMMITTER_IDENT']);
}
