// Which of a repository's files wtx may copy into an agent's instructions.
import { join, resolve } from 'node:path';
import { messageOf } from '../../../../system/errors.ts';
import { canonicalPath, isWithin } from '../../../../system/files.ts';
import { fileRestrictionFinder, type Restriction } from './restrictions.ts';
import type { RuleFile, RuleSource } from './sources.ts';

/** Gives null for a file that is absent, and for one that is left out, of which the person is told. */
export type QuotableReader = (
  source: RuleSource,
  path: string,
  mayLeave?: boolean,
) => Promise<RuleFile | null>;

interface QuotingScope {
  cwd: string;
  restrictions: readonly Restriction[];
  warn: (message: string) => void;
}

/**
 * A link or an import must not get a denied file to the model. Nor may one lead out of its checkout, unless
 * `mayLeave` says that the user made it.
 */
export function quotableReader({ cwd, restrictions, warn }: QuotingScope): QuotableReader {
  const findRestriction = fileRestrictionFinder(restrictions, 'Read', cwd);
  return async (source, path, mayLeave = false) => {
    const leaveOut = (reason: string): null => {
      warn(`Agents do not get ${source.nameOf(path)}, because ${reason}.`);
      return null;
    };
    const file = await source.read(path).catch((error: unknown) => leaveOut(messageOf(error)));
    if (file === null) return null;
    const top = source.folder === null ? cwd : await canonicalPath(source.folder);
    const real = resolve(top, file.realPath);
    const isInside = isWithin(top, real);
    if (!isInside && !mayLeave) return leaveOut('it leads out of the checkout');
    // The rules are written for the agent's checkout, so a file of another is judged as if it were there.
    const restriction =
      findRestriction(real) ?? (isInside && findRestriction(join(cwd, real.slice(top.length))));
    return restriction ? leaveOut(`${restriction.source} has the rule ${restriction.written}`) : file;
  };
}
