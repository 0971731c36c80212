import type { VersionFormat, VersionSpan } from './version-format.ts';

const GRADLE_COMMENT_OR_STRING =
  /"""[^]*?"""|'''[^]*?'''|\/\*[^]*?\*\/|\/\/.*|"(?:\\.|[^"\\\n])*"|'[^'\n]*'/g;
const GRADLE_VERSION = /^([ \t]*)(?:project\.)?version[ \t]*=?[ \t]*(["'])(?<version>[^"'\n]+)\2/dgm;

export const setupCfgFormat: VersionFormat = {
  locate: (text) =>
    spansOf([
      ...text.matchAll(/^ *\[metadata\].*(?:\r?\n(?!\[).*)*?\r?\nversion[ \t]*[=:][ \t]*(?<version>\S+)/dgm),
    ]),
};

/** The assignment at the top level or, where there is none, the only one in a block such as `allprojects`. */
export const gradleFormat: VersionFormat = {
  locate(text) {
    const code = text.replace(GRADLE_COMMENT_OR_STRING, (found) =>
      /^(\/|"""|''')/.test(found) ? found.replace(/./g, ' ') : found,
    );
    const all = [...code.matchAll(GRADLE_VERSION)];
    return spansOf(all.length === 1 ? all : all.filter(([, indent]) => indent === ''));
  },
};

export const versionTxtFormat: VersionFormat = {
  locate: (text) => spansOf([...text.matchAll(/^\s*v?(?<version>\S+)\s*$/dg)]),
};

function spansOf(matches: readonly RegExpExecArray[]): VersionSpan[] {
  return matches.flatMap(({ indices }) => {
    const [start, end] = indices?.groups?.version ?? [];
    return start === undefined || end === undefined ? [] : [{ start, end }];
  });
}
