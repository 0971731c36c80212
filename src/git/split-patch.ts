interface FilePatch {
  oldPath: string;
  newPath: string;
  /** The hunks. */
  patch: string;
}

const ESCAPES: Readonly<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  t: '\t',
  n: '\n',
  v: '\v',
  f: '\f',
  r: '\r',
};

/** The files of what `git diff` printed. One with no hunks, such as a binary file or a plain rename, is left out. */
export function splitPatch(diff: string): FilePatch[] {
  // Every line of a hunk starts with a sign or a space, so a file's content cannot pass for a header.
  return `\n${diff}`.split('\ndiff --git ').flatMap((part) => {
    const start = part.indexOf('\n@@ ');
    if (start === -1) return [];
    const header = part.slice(0, start).split('\n');
    const [before, after] = ['--- ', '+++ '].map((sign) =>
      pathIn(header.find((line) => line.startsWith(sign))),
    );
    const newPath = after ?? before;
    return newPath === undefined ? [] : { oldPath: before ?? newPath, newPath, patch: part.slice(start + 1) };
  });
}

/** Undefined for `/dev/null`. Git ends a name that has a space with a tab, and quotes an unusual one as C does. */
function pathIn(line = ''): string | undefined {
  const [, quoted, plain] = /^.{4}(?:"[ab]\/(.*)"|[ab]\/(.*?))\t?$/s.exec(line) ?? [];
  if (quoted === undefined) return plain;
  const bytes = Buffer.from(quoted)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, escape: string) =>
      escape.length === 3 ? String.fromCharCode(parseInt(escape, 8)) : (ESCAPES[escape] ?? escape),
    );
  return Buffer.from(bytes, 'latin1').toString();
}
