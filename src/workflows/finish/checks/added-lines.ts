import { addedLines, type FileDiff } from '../../../git/diff.ts';
import { isGeneratedFile } from '../../../core/review/path-kinds.ts';
import { quoteInProblem, type PreMergeProblem } from './problem.ts';

/** `=======` is left out: it also underlines a heading, and never comes alone. */
const CONFLICT_MARKER = /^(<{7}|>{7}|\|{7})( |\r?$)/;

/** By file type, since each is ordinary text in another language. */
const DEBUGGING: readonly [files: RegExp, statement: RegExp][] = [
  [
    /\.([cm]?[jt]sx?|vue|svelte|astro)$/,
    /\bconsole\.(log|debug|trace)\(|(^|[;{)])\s*debugger\s*(;|}|$)|\b(describe|it|test)\.only\(/,
  ],
  [/\.py$/, /(?<![\w.])breakpoint\(\)|\b(i?pdb|pudb)\.set_trace\(/],
  [/\.rb$/, /\bbinding\.(pry|irb)\b|^\s*(byebug|debugger)\s*$/],
  [/\.rs$/, /\bdbg!\(/],
  [/\.php$/, /(?<![\w>:$])(var_dump|dd)\(/],
  [/\.go$/, /\bspew\.Dump\(|\bruntime\.Breakpoint\(/],
  [/\.exs?$/, /\bIEx\.pry\b/],
];
const STRING_OR_COMMENT = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`]*`|\/\/.*|(^|\s)#.*|^\s*\/?\*.*/g;
const LONGEST_CODE_LINE = 1000;

export function findConflictMarkers(files: readonly FileDiff[]): PreMergeProblem[] {
  return files.flatMap((file) =>
    addedLines(file)
      .filter(({ text }) => CONFLICT_MARKER.test(text))
      .map(({ line }) => ({
        check: 'conflict_markers',
        file: file.path,
        line,
        message: 'a conflict marker',
      })),
  );
}

export function findDebugLeftovers(files: readonly FileDiff[]): PreMergeProblem[] {
  return files.flatMap((file) => {
    const statement = DEBUGGING.find(([names]) => names.test(file.path))?.[1];
    if (statement === undefined || isGeneratedFile(file.path)) return [];
    return addedLines(file)
      .filter(
        ({ text }) => text.length <= LONGEST_CODE_LINE && statement.test(text.replace(STRING_OR_COMMENT, '')),
      )
      .map(({ line, text }) => ({
        check: 'debug_leftovers',
        file: file.path,
        line,
        message: `a debugging leftover: ${quoteInProblem(text)}`,
      }));
  });
}
