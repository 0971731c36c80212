// What people add while they work and mean to take out again: debugging statements, print calls and TODO comments.
import { mentionsTicket } from '../../core/contracts/index.ts';
import { isGeneratedFile } from '../../core/review/index.ts';
import { addedLines, type FileDiff } from '../../git/diff.ts';
import { readBlobs } from '../../git/objects.ts';

/** An added line. */
export interface Leftover {
  file: string;
  line: number;
  text: string;
}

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

/** In these languages `print` writes to the console. Elsewhere it is a method, or opens a dialog. */
const HAS_PRINT = /\.(py|swift|dart|lua)$/;
/** A statement of its own, and not one that names its stream. */
const PRINT_CALL = /^\s*print\((?!.*\b(file=|to: &))/;
const PATH_OF_SCRIPT =
  /(^|\/)(bin|scripts?|tools?|examples?|samples?|docs?|bench(marks?)?|cli|commands|notebooks)\/|(^|\/)(cli|main|__main__|setup|manage|noxfile)\.\w+$/i;
const SIGN_OF_SCRIPT =
  /^#!|__name__ *== *.__main__|\b(import|from) +(argparse|click|typer|fire|ArgumentParser)\b|\bsys\.argv\b|^void main\(/m;
const LONG_STRING = /"""[^]*?"""|'{3}[^]*?'{3}/g;

/** How a comment begins, by file type. Prose is left out, where a list of things to do is content. */
const COMMENT_OPENERS: readonly [files: RegExp, opener: RegExp][] = [
  [
    /\.([cm]?[jt]sx?|vue|svelte|astro|go|rs|java|kts?|scala|swift|dart|cs|php|c|cc|cpp|h|hpp|mm?|s?css|less|proto|zig|html?)$/,
    /\/\/|\/\*|<!--|^\s*\*/,
  ],
  [/\.(py|rb|sh|bash|zsh|fish|ps1|pl|r|exs?|ya?ml|toml|tf|nix)$|(^|\/)(Dockerfile|Makefile)$/, /(^|\s)#/],
  [/\.(sql|lua|hs|elm)$/, /--/],
];
const STRING = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`]*`/g;
/** It has to open the comment, so that a sentence about TODO lists is none. */
const TODO_MARK = /^[\s/*#!-]*@?(TODO|FIXME|HACK)(?![\w/-])/;
const NAMES_TICKET = /\b(?!UTF-|SHA-|ISO-)[A-Z][A-Z\d]{1,9}-\d+\b|#\d+\b|https?:\/\//;
const SOMEONE_ELSES_CODE = /(^|\/)(vendor|third[_-]party|node_modules|fixtures|testdata)\//;

export function findDebugLeftovers(files: readonly FileDiff[]): Leftover[] {
  return files.flatMap((file) => {
    const statement = DEBUGGING.find(([names]) => names.test(file.path))?.[1];
    if (statement === undefined) return [];
    return addedCode(file).filter(({ text }) => statement.test(text.replace(STRING_OR_COMMENT, '')));
  });
}

/** A print call is stray in a file that is no script and has printed nothing so far. Only a file with one is read. */
export async function findStrayPrints(gitDir: string, files: readonly FileDiff[]): Promise<Leftover[]> {
  const suspects = files
    .filter(
      ({ path }) => HAS_PRINT.test(path) && !PATH_OF_SCRIPT.test(path) && !SOMEONE_ELSES_CODE.test(path),
    )
    .filter((file) => !removedLines(file).some((text) => PRINT_CALL.test(text)))
    .map((file) => ({ file, calls: addedCode(file).filter(({ text }) => PRINT_CALL.test(text)) }))
    .filter(({ calls }) => calls.length > 0);
  if (suspects.length === 0) return [];
  return (await readBlobs(gitDir, suspects, ({ file }) => file.object)).flatMap(([{ calls }, content]) => {
    // A docstring's examples are blanked, and its line breaks kept.
    const code = content.toString().replace(LONG_STRING, (text) => text.replace(/[^\n]/g, ''));
    const printing = code.split('\n').flatMap((text, index) => (PRINT_CALL.test(text) ? [index + 1] : []));
    const added = calls.filter(({ line }) => printing.includes(line));
    return SIGN_OF_SCRIPT.test(code) || printing.length > added.length ? [] : added;
  });
}

/** A comment that has only moved is not new. One that names a ticket is tracked, unless that is the `ticket` being closed. */
export function findTodoComments(files: readonly FileDiff[], ticket: string | null): Leftover[] {
  const removed = new Set(
    files.flatMap((file) => removedLines(file).flatMap((text) => todoIn(file.path, text) ?? [])),
  );
  const isTracked = (todo: string): boolean =>
    NAMES_TICKET.test(todo) && !(ticket !== null && mentionsTicket(todo, ticket));
  return files
    .filter(({ path }) => !SOMEONE_ELSES_CODE.test(path))
    .flatMap(addedCode)
    .filter(({ file, text }) => {
      const todo = todoIn(file, text);
      return todo !== null && !removed.has(todo) && !isTracked(todo);
    });
}

/** The text of the line's comment, if that is a TODO. */
function todoIn(path: string, line: string): string | null {
  if (line.length > LONGEST_CODE_LINE || !/TODO|FIXME|HACK/.test(line)) return null;
  const opener = COMMENT_OPENERS.find(([names]) => names.test(path))?.[1];
  const found = opener?.exec(line.replace(STRING, (text) => '_'.repeat(text.length)));
  const comment = found ? line.slice(found.index + found[0].length) : '';
  return TODO_MARK.test(comment) ? comment.trim() : null;
}

function addedCode(file: FileDiff): Leftover[] {
  if (isGeneratedFile(file.path)) return [];
  return addedLines(file)
    .filter(({ text }) => text.length <= LONGEST_CODE_LINE)
    .map(({ line, text }) => ({ file: file.path, line, text }));
}

function removedLines({ hunks }: FileDiff): string[] {
  return hunks.flatMap(({ lines }) =>
    lines.filter(({ newLine }) => newLine === null).map(({ text }) => text),
  );
}
