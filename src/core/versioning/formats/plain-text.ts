import type { VersionFormat, VersionSpan } from './version-format.ts';

const GRADLE_COMMENT_OR_STRING =
  /"""[^]*?"""|'''[^]*?'''|\/\*[^]*?\*\/|\/\/.*|"(?:\\.|[^"\\\n])*"|'[^'\n]*'/g;
const GRADLE_VERSION = /^([ \t]*)(?:project\.)?version[ \t]*=?[ \t]*(["'])(?<version>[^"'\n]+)\2/dgm;
const SETUP_CFG_VERSION =
  /^ *\[metadata\].*(?:\r?\n(?!\[).*)*?\r?\nversion[ \t]*[=:][ \t]*(?<version>\S+)/dgm;
const ONLY_A_VERSION = /^\s*v?(?<version>\S+)\s*$/dg;

export const PLAIN_TEXT_FORMATS: readonly VersionFormat[] = [
  { fileName: /^setup\.cfg$/, locate: (text) => spansOf([...text.matchAll(SETUP_CFG_VERSION)]) },
  { fileName: /\.gradle(\.kts)?$/, locate: locateInGradleScript },
  { fileName: /^version(\.txt)?$/i, locate: (text) => spansOf([...text.matchAll(ONLY_A_VERSION)]) },
];

/** The assignment at the top level or, where there is none, the only one in a block such as `allprojects`. */
function locateInGradleScript(text: string): VersionSpan[] {
  const code = text.replace(GRADLE_COMMENT_OR_STRING, (found) =>
    /^(\/|"""|''')/.test(found) ? found.replace(/./g, ' ') : found,
  );
  const all = [...code.matchAll(GRADLE_VERSION)];
  return spansOf(all.length === 1 ? all : all.filter(([, indent]) => indent === ''));
}

function spansOf(matches: readonly RegExpExecArray[]): VersionSpan[] {
  return matches.flatMap(({ indices }) => {
    const [start, end] = indices?.groups?.version ?? [];
    return start === undefined || end === undefined ? [] : [{ start, end }];
  });
}
