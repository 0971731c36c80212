import { basename, dirname, join, relative, resolve } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import { isWithin } from '../../../system/files.ts';
import { listFolderOrEmpty, readSmallTextOrEmpty, realPathOf } from '../../../system/lenient-reads.ts';

/** A repository's checkouts, seen from one of them. */
export interface Checkouts {
  here: string;
  /** Longest first, because a worktree may lie inside the main checkout. It includes `here`. */
  all: readonly string[];
}

/** Reads git's files and starts no process, since every gate, hook and agent asks. `here` may be a scratch checkout. */
export function listCheckoutsFrom(repo: Repository, here: string): Checkouts {
  const admin = join(repo.commonDir, 'worktrees');
  const linked = listFolderOrEmpty(admin).flatMap((name) => {
    const pointer = readSmallTextOrEmpty(join(admin, name, 'gitdir')).trimEnd();
    return basename(pointer) === '.git' ? [dirname(resolve(admin, name, pointer))] : [];
  });
  const all = new Set([here, ...linked, ...(repo.isBare ? [] : [repo.mainPath])]);
  return { here, all: [...all].sort((first, second) => second.length - first.length) };
}

/** The checkout that an absolute path leads into, and the way from its top. Null outside the repository. */
export function locateInCheckout({ all }: Checkouts, path: string): { root: string; route: string } | null {
  const locate = (spelling: string): { root: string; route: string } | null => {
    const root = all.find((checkout) => isWithin(checkout, spelling));
    return root === undefined ? null : { root, route: relative(root, spelling) };
  };
  return locate(path) ?? locate(realPathOf(path));
}

/** For a path in another checkout, the same path in this one. Null for any other path. */
export function samePathHere(checkouts: Checkouts, path: string): string | null {
  const place = locateInCheckout(checkouts, path);
  return place === null || place.root === checkouts.here ? null : join(checkouts.here, place.route);
}

/** The checkout that this one lies inside, as with the `inside-dotdir` strategy. */
export function enclosingCheckout({ here, all }: Checkouts): string | undefined {
  return all.find((checkout) => checkout !== here && isWithin(checkout, here));
}
