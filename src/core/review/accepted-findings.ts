// Warnings that a commit was made in spite of. Each follows its line through later commits, and goes when that line does.
import * as z from 'zod';
import { readDiff, type FileDiff } from '../../git/diff.ts';
import { unlessCode } from '../../system/errors.ts';
import { needsAttention, type FilteredFinding, type Finding } from './findings.ts';
import type { UnreadFile } from './unread-files.ts';

export const acceptedFindingSchema = z.object({
  /** `doubtful`: reported as critical, with too little confidence to count. `unread`: code that no reviewer was shown. */
  kind: z.enum(['important', 'doubtful', 'unread']),
  file: z.string().nullable(),
  line: z.int().nullable(),
  title: z.string(),
  evidence: z.string(),
  fix: z.string(),
  /** Code beside the line has changed since, which may or may not have fixed it. */
  nearbyChanged: z.boolean().optional(),
});

export type AcceptedFinding = z.infer<typeof acceptedFindingSchema>;

/** What a reader should know of the review of one commit. */
export function acceptedFindingsOf(review: {
  findings: readonly Finding[];
  filtered?: readonly FilteredFinding[];
  unread?: readonly UnreadFile[];
}): AcceptedFinding[] {
  const { findings, filtered = [], unread = [] } = review;
  const asKind =
    (kind: AcceptedFinding['kind']) =>
    ({ file, line, title, evidence, fix }: Finding): AcceptedFinding => ({
      kind,
      file,
      line,
      title,
      evidence,
      fix,
    });
  return [
    ...findings.filter(({ severity }) => severity !== 'minor').map(asKind('important')),
    ...filtered
      .filter((found) => needsAttention(found) && found.filter !== 'set_aside')
      .map(asKind('doubtful')),
    ...unread
      .filter(({ isCode }) => isCode)
      .map(({ path, reason }): AcceptedFinding => ({
        kind: 'unread',
        file: path,
        line: null,
        title: reason,
        evidence: '',
        fix: '',
      })),
  ];
}

/** Moves findings from one commit to another, and drops those whose line, or with no line whose file, has changed. */
export async function carryFindings(
  cwd: string,
  findings: readonly AcceptedFinding[],
  commits: { from: string; to: string },
): Promise<AcceptedFinding[]> {
  if (findings.length === 0 || commits.from === commits.to) return [...findings];
  // A commit that a rebase left behind may be gone. Nothing shows then that a finding was dealt with.
  const diff = await unlessCode(readDiff(cwd, commits.from, commits.to), 'git_failed');
  return findings.flatMap((finding) => {
    const changed = diff?.files.find(({ oldPath, status }) => oldPath === finding.file && status !== 'added');
    return changed === undefined ? [finding] : (throughChange(finding, changed) ?? []);
  });
}

function throughChange(finding: AcceptedFinding, changed: FileDiff): AcceptedFinding | null {
  const { line } = finding;
  const moved = { ...finding, file: changed.path };
  if (changed.object === changed.oldObject) return moved;
  if (changed.status === 'deleted' || line === null) return null;
  if (changed.unread !== null) return { ...moved, nearbyChanged: true };
  const lines = changed.hunks.flatMap((hunk) => hunk.lines);
  const shown = lines.find(({ oldLine }) => oldLine === line);
  if (shown) return shown.newLine === null ? null : { ...moved, line: shown.newLine, nearbyChanged: true };
  // A hunk ends in unchanged lines, so the last of those before the finding tells how far it has moved.
  const before = lines.findLast(
    ({ oldLine, newLine }) => oldLine !== null && newLine !== null && oldLine < line,
  );
  return { ...moved, line: line + (before?.newLine ?? 0) - (before?.oldLine ?? 0) };
}
