// Claude Code's `deny` and `ask` rules: rewriting them for another settings file, and telling what they cover.
import { homedir } from 'node:os';
import { relative } from 'node:path';
import ignore from 'ignore';
import { isWithin } from '../../../../system/files.ts';
import type { ClaudeSettingsFile } from './settings-files.ts';

export interface Restriction {
  kind: 'deny' | 'ask';
  /** As its file has it. */
  written: string;
  /** The same rule, in a form that means the same in any settings file. */
  rule: string;
  source: string;
}

export interface RestrictingFile {
  settings: ClaudeSettingsFile;
  /** What a path with one leading slash starts from. */
  anchors: readonly string[];
  /** It is one version of the repository's shared settings, so most of its rules repeat another version's. */
  isShared?: boolean;
}

const PATH_TOOLS = new Set(['Read', 'Edit', 'Write', 'MultiEdit', 'NotebookEdit', 'Glob', 'Grep']);

/**
 * Joins the files' rules into one list. An exception such as `Read(!.env.example)` lifts the rules before it, so only
 * the first `deny` list keeps its exceptions: those of a later list would lift another's rules.
 */
export function joinRestrictions(files: readonly RestrictingFile[]): Restriction[] {
  const shared = new Set<string>();
  return files.flatMap(({ settings: { source, permissions }, anchors, isShared }, index) =>
    (['deny', 'ask'] as const).flatMap((kind) =>
      permissions[kind].flatMap((written) => {
        if (written === '' || (isException(written) && (index > 0 || kind === 'ask'))) return [];
        if (isShared && shared.has(kind + written)) return [];
        if (isShared) shared.add(kind + written);
        return anchorRule(written, anchors).map((rule) => ({ kind, written, rule, source }));
      }),
    ),
  );
}

/** `Read(/x)` starts from the place of the file that holds it, so in another file it would match nothing. */
function anchorRule(rule: string, anchors: readonly string[]): string[] {
  const { tool, content } = parseRule(rule);
  if (!PATH_TOOLS.has(tool) || content === null || !/^\/(?!\/)/.test(content)) return [rule];
  return anchors.map((anchor) => `${tool}(${absolutePattern(anchor)}${content})`);
}

/** A character with a meaning in a rule becomes `?`, which matches it and needs no escape. */
export function absolutePattern(path: string): string {
  return `/${path.replace(/[*[\]\\()]/g, '?')}`;
}

export function parseRule(rule: string): { tool: string; content: string | null } {
  const [, tool = rule, content = null] = /^([^(]+)\((.*)\)$/s.exec(rule) ?? [];
  return { tool, content: content === '*' ? null : content };
}

function isException(rule: string): boolean {
  const { tool, content } = parseRule(rule);
  return PATH_TOOLS.has(tool) && content?.startsWith('!') === true;
}

/** Gives a function that finds the rule which keeps `tool` from a file. The file's path is absolute. */
export function fileRestrictionFinder(
  restrictions: readonly Restriction[],
  tool: 'Read' | 'Edit',
  cwd: string,
): (path: string) => Restriction | null {
  const matchers = restrictions.flatMap((restriction) => {
    const { tool: ruleTool, content } = parseRule(restriction.rule);
    if (ruleTool !== tool) return [];
    const { top, pattern } = splitPattern((content ?? '//**').replace(/^!/, ''), cwd);
    const matcher = ignore({ allowRelativePaths: true }).add(pattern);
    return [{ restriction, top, matcher, lifts: isException(restriction.rule) }];
  });
  return (path) => {
    const last = matchers.findLast(
      ({ top, matcher }) => path !== top && isWithin(top, path) && matcher.ignores(relative(top, path)),
    );
    return last === undefined || last.lifts ? null : last.restriction;
  };
}

/** Claude Code matches as git's ignore files do, and takes `x/**` for the folder `x` at any depth. */
function splitPattern(content: string, cwd: string): { top: string; pattern: string } {
  const pattern = content.replace(/\\([()])/g, '$1');
  if (pattern.startsWith('//')) return { top: '/', pattern: pattern.slice(1) };
  if (pattern.startsWith('~/')) return { top: homedir(), pattern: pattern.slice(1) };
  return { top: cwd, pattern: pattern.replace(/^\.\//, '').replace(/(?<=.)\/\*\*$/, '') };
}

/** Whether a rule such as `Bash(npm run *)` or `Bash(npm run:*)` covers one simple command. */
export function coversCommand(rule: string, command: string): boolean {
  const { tool, content } = parseRule(rule);
  if (tool !== 'Bash') return false;
  if (content === null) return true;
  const prefix = content.replace(/[: ]\*$/, '');
  const pattern = prefix.replace(/[.+?^${}()|[\]\\]/g, '\\$&').replaceAll('*', '.*');
  return new RegExp(`^${pattern}${prefix === content ? '' : '( .*)?'}$`, 's').test(command);
}
