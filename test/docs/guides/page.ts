// Reads a page of the manual as the list of things that its reader does and sees.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '../../..');

/** A line of an `sh` block, or a `$` line of a `console` block with the output below it. */
export interface CommandStep {
  kind: 'command';
  command: string;
  shown: string[] | null;
  /** The line of the page at which `shown` starts. */
  at: number;
}

/** A block whose first line is a comment with a file's name, such as `# .wtxrc.yaml`. The reader saves it. */
export interface FileStep {
  kind: 'file';
  path: string;
  text: string;
}

/** A block below `<!-- posted: name -->`, which shows what a server has received. */
export interface PostedStep {
  kind: 'posted';
  name: string;
  shown: string[];
  at: number;
}

export type Step = CommandStep | FileStep | PostedStep;

export function readLines(page: string) {
  return readFileSync(join(ROOT, page), 'utf8').split('\n');
}

/** The steps of a page, or of one section of it. A block below `<!-- not run: reason -->` has none. */
export function stepsOf(page: string, section?: string): Step[] {
  const lines = readLines(page);
  const steps: Step[] = [];
  let heading = '';
  for (let index = 0; index < lines.length; index += 1) {
    heading = /^#+ (.+)/.exec(lines[index])?.[1] ?? heading;
    const [, fence, language] = /^(`{3,})(\w*)$/.exec(lines[index]) ?? [];
    if (fence === undefined) continue;
    const [start, end] = [index + 1, lines.indexOf(fence, index + 1)];
    const [, mark, name] = /^<!-- (not run|posted): (.+) -->$/.exec(lines[index - 2] ?? '') ?? [];
    const block = lines.slice(start, end);
    index = end;
    if (mark === 'not run' || (section !== undefined && heading !== section)) continue;
    if (mark === 'posted') steps.push({ kind: 'posted', name, shown: block, at: start });
    else steps.push(...stepsOfBlock(language, block, start));
  }
  return steps;
}

function stepsOfBlock(language: string, block: string[], start: number): Step[] {
  const path = /^# (\S+\.yaml)$/.exec(block[0])?.[1];
  if (path !== undefined) return [{ kind: 'file', path, text: `${block.join('\n')}\n` }];
  const withoutComment = (line: string) => line.replace(/(^|\s+)# .*/, '');
  if (language === 'sh') {
    const commands = block.map(withoutComment).filter(Boolean);
    return commands.map((command) => ({ kind: 'command', command, shown: null, at: start }));
  }
  if (language !== 'console') throw new Error(`Line ${start} starts a block that no test can follow.`);
  return block.flatMap((line, offset): Step[] => {
    if (!line.startsWith('$ ')) return [];
    const below = block.slice(offset + 1);
    const next = below.findIndex((each) => each.startsWith('$ '));
    const shown = below.slice(0, next === -1 ? undefined : next);
    while (shown.at(-1) === '') shown.pop();
    return [{ kind: 'command', command: withoutComment(line.slice(2)), shown, at: start + offset + 1 }];
  });
}
