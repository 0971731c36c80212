/** A word joiner: it shows as nothing, and no forge reads a command or a name through it. */
const BREAK = '\u2060';
const QUICK_ACTION = /^([^\S\n]*\/)(?=[a-z_]+(?:\s|$))/gim;
const FENCE = /^( {0,3})(`{3,}(?=[^`]*$)|~{3,})(.*)$/s;
const AT_SIGN = String.raw`(?<![a-z\d])(@|&#0*64;|&#x0*40;|&commat;)(?=[\w&\\.])`;
const LINK = String.raw`(?<=^|[\s(])https?://[\w./@%?=&#~+-]+`;
const MENTION = new RegExp(AT_SIGN, 'gi');
const MENTION_OUTSIDE_CODE = new RegExp(`\`[^\`]+\`|${LINK}|${AT_SIGN}`, 'gi');

/**
 * Markdown that looks the same, but runs no quick action (`/close`) and mentions nobody.
 * Mentions on lines that `existing` has were written by someone else, and stay.
 */
export function inertMarkdown(text: string, existing = ''): string {
  const theirs = new Set(existing.split(/\r?\n/));
  const defuse = mentionDefuser();
  // A forge may drop carriage returns before it looks for commands, so one could hide inside a command's name.
  return text
    .replaceAll('\r', '')
    .replace(QUICK_ACTION, `$1${BREAK}`)
    .split('\n')
    .map((line) => {
      const defused = defuse(line);
      return theirs.has(line) ? line : defused;
    })
    .join('\n');
}

/** The text as it was written, for an agent that may copy a name or a path from it. */
export function withoutInertMarks(text: string): string {
  return text.replace(new RegExp(`([/@;])${BREAK}`, 'g'), '$1');
}

/** Takes lines in order. Code is left unchanged so that it can be copied, unless the forge might not see it as code. */
function mentionDefuser(): (line: string) => string {
  let fence: string | null = null;
  let doubt: 'paragraph' | 'rest' | null = null;
  let inHtml = false;
  return (line) => {
    const [, indent, marks, info] = FENCE.exec(line) ?? [];
    if (fence !== null) {
      if (marks?.startsWith(fence) && info?.trim() === '') fence = null;
      return line;
    }
    inHtml = line.trim() !== '' && (inHtml || /^\s*</.test(line));
    if (opensRawHtml(line) || (marks && (indent || inHtml))) doubt = 'rest';
    if (doubt !== 'rest') {
      if (marks !== undefined) fence = marks;
      if (marks !== undefined || line.trim() === '') doubt = null;
      else if (inHtml || hasUnclearCode(line)) doubt = 'paragraph';
    }
    return line.replace(doubt === null ? MENTION_OUTSIDE_CODE : MENTION, (match) =>
      /^[@&]/.test(match) ? `${match}${BREAK}` : match,
    );
  };
}

function opensRawHtml(line: string): boolean {
  return /<(pre|script|style|textarea|\?)/i.test(line) || line.lastIndexOf('<!') > line.lastIndexOf('>');
}

function hasUnclearCode(line: string): boolean {
  return /``|\\`/.test(line) || line.split('`').length % 2 === 0;
}
