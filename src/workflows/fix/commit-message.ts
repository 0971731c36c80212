import type { ThreadFix } from '../../core/unfinished/index.ts';
import { CONVENTIONAL_PREFIX } from '../../core/versioning/index.ts';
import { singleLine } from '../../system/text.ts';

const MAX_SUBJECT_LENGTH = 72;

/** In the style of the pull request's last commit. A lone fix gives its title; several are listed. */
export function fixCommitMessage(
  fixes: readonly Pick<ThreadFix, 'title' | 'place' | 'kind'>[],
  sample: string,
  title?: string,
): string {
  const checks = fixes.filter(({ kind }) => kind === 'check');
  const given = title ?? (fixes.length === 1 ? fixes[0]?.title : null) ?? '';
  const words = withoutForgeCommands(given).replace(CONVENTIONAL_PREFIX, '');
  const plain =
    words.replace(/\.$/, '') || (checks.length === fixes.length ? 'Make CI pass' : 'Address review comments');
  const subject = CONVENTIONAL_PREFIX.test(sample)
    ? `fix: ${plain.replace(/^\p{Lu}(?=\p{Ll})/u, (first) => first.toLowerCase())}`
    : plain.replace(/^./, (first) => first.toUpperCase());
  const section = (heading: string, list: typeof fixes): string[] =>
    list.length === 0
      ? []
      : [
          heading,
          ...list.map(
            (fix) => `- ${withoutForgeCommands(`${fix.place.replace(/^CI: /, '')}: ${fix.title}`)}`,
          ),
          '',
        ];
  const asked = fixes.filter((fix) => !checks.includes(fix));
  const shortened = Array.from(subject).slice(0, MAX_SUBJECT_LENGTH).join('');
  return [shortened, '', ...section('Asked for in review:', asked), ...section('Failed in CI:', checks)].join(
    '\n',
  );
}

/** A forge acts on a commit's words: they can close an issue, notify someone or skip CI. */
function withoutForgeCommands(text: string): string {
  return singleLine(text)
    .replace(/#(?=\d)/g, '# ')
    .replace(/(?<=\/issues)\/(?=\d)/g, ' ')
    .replace(/(?<![\w/])@(?=\w)/g, '')
    .replace(/\[((?:skip|no)[ _-](?:ci|actions)|(?:ci|actions)[ _-]skip)\]/gi, '$1');
}
