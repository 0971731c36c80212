import { join } from 'node:path';
import {
  fenceUntrusted,
  stampOfCopies,
  UNTRUSTED_NOTICE,
  writeOverlapNotes,
  type CheckoutFolder,
  type EditedFile,
  type OverlapNotes,
} from '../../core/agents/index.ts';
import type { AgentHookAnswer } from '../../core/contracts/index.ts';
import { commonDirOf, gitDirOf } from '../../git/git-dir.ts';
import { isInternalLockReason } from '../../git/internal-worktrees.ts';
import { listLinkedFolders } from '../../git/worktree-links.ts';
import { readSmallTextOrEmpty } from '../../system/lenient-reads.ts';
import { plural, shellWord } from '../../system/text.ts';
import { findChangingWorktrees, type KnownCheckout } from './changing-worktrees.ts';
import type { HookedAgent } from './reaction.ts';

const MOST_NAMED = 10;

export async function tellOfNewOverlaps(
  { folder, worktreePath }: HookedAgent,
  notes: OverlapNotes,
  file: Omit<EditedFile, 'stamp'>,
): Promise<AgentHookAnswer | null> {
  const { path } = file;
  const own = { path: worktreePath, gitDir: gitDirOf(worktreePath) };
  const commonDir = commonDirOf(worktreePath);
  const others = listCheckoutFolders(commonDir).filter(({ gitDir }) => gitDir !== own.gitDir);
  const candidates = others.filter(({ gitDir }) => !file.told.includes(gitDir));
  // It is taken first, so that a copy that is written meanwhile is compared again.
  const before = stampOfCopies(commonDir, others, file);
  const found =
    candidates.length === 0
      ? []
      : await findChangingWorktrees({ commonDir, own, all: others, candidates }, path);

  const told = [...file.told, ...found.map(({ gitDir }) => gitDir)];
  const stamp = found.length === 0 ? before : stampOfCopies(commonDir, others, { path, told });
  const files = [...notes.files.filter((each) => each.path !== path), { path, told, stamp }];
  writeOverlapNotes(folder, { conversation: notes.conversation, others, files });
  return found.length === 0 ? null : { context: describeOverlap(path, found) };
}

/** The main checkout, if it has files, and every linked worktree but wtx's own. */
function listCheckoutFolders(commonDir: string): CheckoutFolder[] {
  const linked = listLinkedFolders(commonDir)
    .filter(
      ({ adminDir, fault }) =>
        fault === null && !isInternalLockReason(readSmallTextOrEmpty(join(adminDir, 'locked'))),
    )
    .map(({ path, adminDir }) => ({ path, gitDir: adminDir }));
  const main = process.env.WT_MAIN;
  return main && gitDirOf(main) === commonDir ? [{ path: main, gitDir: commonDir }, ...linked] : linked;
}

function describeOverlap(file: string, found: readonly KnownCheckout[]): string {
  const lines = found.slice(0, MOST_NAMED).map(({ ticket, branch, path }) => {
    const target = ticket ?? branch ?? path;
    return `${target}: wt diff ${shellWord(target.startsWith('-') ? path : target)} -- ${shellWord(file)}`;
  });
  const more = found.length > MOST_NAMED ? ` The first ${MOST_NAMED} are listed.` : '';
  return [
    `wtx: the file that you are editing is also changed in ${plural(found.length, 'other worktree')}, and the ` +
      `changes will have to be merged.${more} Each line has the command that shows that change, from the top of this ` +
      'worktree. Where the shell has no `wt`, type `wtx`. Keep your change compatible and narrow, do not copy or edit ' +
      'the other work, and mention a real clash in your closing message.',
    UNTRUSTED_NOTICE,
    fenceUntrusted('worktrees', lines.join('\n')),
  ].join('\n\n');
}
