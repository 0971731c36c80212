import { dirname, resolve } from 'node:path';
import { originRemote } from '../../../git/remotes.ts';
import type { Repository } from '../../../git/repository.ts';
import { digest } from '../../../system/digest.ts';
import { badUsage, type WtxError } from '../../../system/errors.ts';
import { closestMatch } from '../../../system/text.ts';
import { expandHome } from '../../../system/user-directories.ts';
import type { Settings } from '../../settings/index.ts';

type Placement = Settings['worktree'];

export const STRATEGY_PATTERNS: Readonly<Record<Exclude<Placement['strategy'], 'custom'>, string>> = {
  'parent-worktrees': '{.repo.Main}/../{.repo.Name}.worktrees/{.branch}',
  global: '{.worktreeRoot}/{.repo.Name}/{.branch}',
  'sibling-repo': '{.repo.Main}/../{.repo.Name}-{.branch}',
  'parent-branches': '{.repo.Main}/../{.branch}',
  'parent-dotdir': '{.repo.Main}/../.worktrees/{.branch}',
  'inside-dotdir': '{.repo.Main}/.worktrees/{.branch}',
  'by-task': '{.worktreeRoot}/{.branch}/{.repo.Name}',
  hashed: '{.worktreeRoot}/{.hash}',
};

export interface PathPatternInput {
  repo: Pick<Repository, 'mainPath' | 'name' | 'config'>;
  settings: Pick<Placement, 'root' | 'separator'>;
  branch: string;
  ticket: string | null;
}

const PLACEHOLDER = /\{\s*(\.[^{}]*?)\s*\}/g;
const SHELL_VARIABLE = /(?<=^|\/)\$(\w+|\{\w+\})(?=\/|$)/;
const FROM_FIRST_VARYING = /\{\s*\.(branch|ticket|hash)\s*\}.*/s;

/** An absolute path. Values are put in once, so a branch that looks like a placeholder stays as it is. */
export function renderPathPattern(pattern: string, input: PathPatternInput): string {
  refuseForeignSyntax(pattern, input.settings.root);
  const values = valuesOf(input);
  const path = expandHome(pattern).replace(
    PLACEHOLDER,
    (_, name: string) => values.get(name) ?? environmentValue(name, [...values.keys()]),
  );
  return resolve(input.repo.mainPath, expandHome(path));
}

/** The deepest folder that holds every worktree of a pattern. */
export function containerOfPattern(pattern: string, input: PathPatternInput): string {
  return dirname(renderPathPattern(pattern.replace(FROM_FIRST_VARYING, 'any'), input));
}

/** Another tool's syntax would be taken literally, and make a folder called `$HOME` or `{branch}`. */
function refuseForeignSyntax(pattern: string, root: string): void {
  const literal = pattern.replace(PLACEHOLDER, 'x');
  const inPattern = SHELL_VARIABLE.exec(literal)?.[0];
  if (inPattern) throw badPattern(`${inPattern}, which only a shell expands`, 'Write ~ or {.env.NAME}');
  if (/[{}]/.test(literal)) {
    throw badPattern('a brace that is no part of a placeholder', 'Write one like this: {.branch}');
  }
  const inRoot = pattern.includes('.worktreeRoot') && SHELL_VARIABLE.exec(root)?.[0];
  if (inRoot) {
    throw badUsage('bad_pattern', `worktree.root uses ${inRoot}, which only a shell expands.`, {
      hint: 'Write the whole path, or begin it with ~',
    });
  }
}

function valuesOf({ repo, settings, branch, ticket }: PathPatternInput): Map<string, string> {
  const address = originRemote(repo.config)?.address;
  const folder = branch.split('/').join(settings.separator);
  return new Map([
    ['.repo.Main', repo.mainPath],
    ['.repo.Name', repo.name],
    ['.repo.Owner', address?.owner ?? ''],
    ['.repo.Host', address?.host ?? ''],
    ['.worktreeRoot', resolve(repo.mainPath, expandHome(settings.root))],
    ['.branch', folder],
    ['.ticket', ticket ?? folder],
    ['.hash', digest(repo.mainPath, branch).slice(0, 16)],
  ]);
}

function environmentValue(name: string, otherNames: readonly string[]): string {
  const [, variable, fallback] = /^\.env\.(\w+)(?::-(.*))?$/s.exec(name) ?? [];
  if (variable === undefined) {
    const similar = closestMatch(name, otherNames);
    const known = [...otherNames, '.env.NAME'].map((other) => `{${other}}`).join(', ');
    throw badPattern(`{${name}}, which is unknown`, similar ? `Did you mean {${similar}}?` : `Use ${known}.`);
  }
  const value = process.env[variable] || fallback;
  if (value !== undefined) return value;
  throw badPattern(`${variable}, which is not set`, `Set it, or give a default: {.env.${variable}:-default}`);
}

function badPattern(fault: string, hint: string): WtxError {
  return badUsage('bad_pattern', `worktree.pattern uses ${fault}.`, { hint });
}
