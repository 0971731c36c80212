import { join } from 'node:path';
import { readSmallTextOrEmpty } from '../system/lenient-reads.ts';
import { expandHome } from '../system/user-directories.ts';
import type { Repository } from './repository.ts';

/** A line of an attributes file: a pattern, which may be quoted, and its attributes. */
const RULE = /^\s*("(?:[^"\\]|\\.)*"|[^#\s]\S*)\s+(.*)/;
const BUILT_IN_MERGE = /^(binary|[-!]?merge|merge=(union|binary|text))$/;

/** The attributes that git applies in every repository of this user. */
export function userAttributesFile({ config }: Pick<Repository, 'config'>): string {
  const configHome = process.env.XDG_CONFIG_HOME || '~/.config';
  return expandHome(config.get('core.attributesfile') ?? join(configHome, 'git/attributes'));
}

/**
 * The rules of the main checkout's top `.gitattributes` that choose one of git's own ways to merge, such as
 * `CHANGELOG.md merge=union`. A merge outside a worktree does not read that file. Rules that name a driver or a filter are
 * left out, since those are programs, which may be slow or change files.
 */
export function readBuiltInMergeRules({ mainPath }: Repository): string {
  const lines = readSmallTextOrEmpty(join(mainPath, '.gitattributes')).split('\n');
  return lines
    .flatMap((line) => {
      const [, pattern, attributes = ''] = RULE.exec(line) ?? [];
      const kept = attributes.split(/\s+/).filter((attribute) => BUILT_IN_MERGE.test(attribute));
      return kept.length === 0 ? [] : `${pattern} ${kept.join(' ')}\n`;
    })
    .join('');
}
