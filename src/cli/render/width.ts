// How many columns a terminal gives to text. Terminals that keep a grid of cells, such as tmux, add up the widths of
// code points, while string-width measures a whole syllable as one shape: क्षत्रिय takes six columns, and not four.
import stringWidth from 'string-width';

/** ASCII and wtx's own marks. Such text skips the library, which is slow to load Unicode's segmentation data. */
const ONE_COLUMN_EACH = /^[ -~↑↓←→…✓✗●○·─│├└┃❯›–↵↳↻]*$/;
/** A colour. The group keeps it in the result of `split`, at the odd places. */
// eslint-disable-next-line no-control-regex -- Escape begins it.
const STYLE = /(\x1b\[[\d;:]*m)/;
/** Segmenting gets slower with a text's length, so a long line is taken in parts. */
const PARTS = /[^]{1,500}/gu;
const JOINER = '\u200D';

/** Made on first use, since Unicode's classes take a millisecond to compile. */
let unicode: { segmenter: Intl.Segmenter; emoji: RegExp; noColumn: RegExp } | undefined;

function unicodeTools(): NonNullable<typeof unicode> {
  return (unicode ??= {
    segmenter: new Intl.Segmenter(),
    emoji: /^\p{Extended_Pictographic}|\u20E3$/u,
    // Marks, and the vowels and last consonants of a Hangul syllable. The soft hyphen and Arabic's number signs are drawn.
    noColumn:
      /(?![\xAD\u0600-\u0605\u06DD\u070F\u0890\u0891\u08E2])[\p{Mn}\p{Me}\p{Cf}\p{Cc}\u1160-\u11FF\uD7B0-\uD7FF]/u,
  });
}

/** Colours take no room. */
export function displayWidth(text: string): number {
  if (ONE_COLUMN_EACH.test(text)) return text.length;
  let width = 0;
  for (const [index, part] of text.split(STYLE).entries()) {
    if (index % 2 === 1) continue;
    if (ONE_COLUMN_EACH.test(part)) width += part.length;
    else for (const character of charactersOf(part)) width += widthOfCharacter(character);
  }
  return width;
}

export function padToWidth(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - displayWidth(text)));
}

/** Cuts text that is wider than `width` columns, never inside a character, and marks the cut with an ellipsis. */
export function truncateToWidth(text: string, width: number, position: 'start' | 'end' = 'end'): string {
  if (displayWidth(text) <= width) return text;
  if (width < 1) return '';
  if (ONE_COLUMN_EACH.test(text))
    return position === 'start' ? `…${text.slice(text.length - width + 1)}` : `${text.slice(0, width - 1)}…`;
  const fromKeptEnd = (list: string[]): string[] => (position === 'start' ? list.reverse() : list);
  const pieces = text
    .split(STYLE)
    .flatMap((part, index) => (index % 2 === 1 ? part : [...charactersOf(part)]));
  let room = width - 1;
  const kept = fromKeptEnd(pieces).map((piece) => {
    // Every colour stays, so that each still ends.
    if (STYLE.test(piece)) return piece;
    if (room < 0) return '';
    room -= widthOfCharacter(piece);
    return room < 0 ? '…' : piece;
  });
  return fromKeptEnd(kept).join('');
}

/** Breaks one line at the edge, and keeps every space. */
export function wrapExactly(line: string, width: number): string[] {
  const room = Math.max(1, width);
  if (/^[ -~]*$/.test(line)) return line.match(new RegExp(`.{1,${room}}`, 'g')) ?? [''];
  const lines: string[] = [];
  let [current, used] = ['', 0];
  for (const character of charactersOf(line)) {
    const columns = widthOfCharacter(character);
    if (used + columns > room && current !== '') {
      lines.push(current);
      [current, used] = ['', 0];
    }
    [current, used] = [current + character, used + columns];
  }
  return [...lines, current];
}

/** Replaces each character that libraries may measure otherwise than a terminal does. Colours are left as they are. */
export function replaceComplexCharacters(
  text: string,
  replace: (character: string, columns: number) => string,
): string {
  const replaceIn = (part: string): string =>
    Array.from(charactersOf(part), (character) => {
      const columns = widthOfCharacter(character);
      const isSimple =
        ONE_COLUMN_EACH.test(character) ||
        (character.length === 1 && character < '\uE000' && columns > 0 && columns === stringWidth(character));
      return isSimple ? character : replace(character, columns);
    }).join('');
  const parts = text.split(STYLE);
  return parts
    .map((part, index) => (index % 2 === 1 || ONE_COLUMN_EACH.test(part) ? part : replaceIn(part)))
    .join('');
}

/** What a reader takes for one character each: a letter with its marks, a syllable, an emoji. */
function* charactersOf(text: string): Generator<string> {
  if (ONE_COLUMN_EACH.test(text)) return yield* text;
  for (const part of text.match(PARTS) ?? [])
    for (const { segment } of unicodeTools().segmenter.segment(part)) yield segment;
}

function widthOfCharacter(character: string): number {
  if (ONE_COLUMN_EACH.test(character)) return character.length;
  const { emoji, noColumn } = unicodeTools();
  if (emoji.test(character) && !isOldTmux()) return stringWidth(character);
  let [width, last] = [0, ''];
  for (const point of character) {
    const isJoined = last === JOINER && process.env.TMUX !== undefined;
    if (!isJoined && !noColumn.test(point)) width += stringWidth(point) || widthOfInvisible(point);
    last = point;
  }
  return width;
}

/** Hangul's fillers show nothing, and take room all the same. */
function widthOfInvisible(point: string): number {
  return point === '\u115F' || point === '\u3164' ? 2 : 1;
}

/** Before 3.4, tmux gives a skin tone two columns of its own, and does not widen ⚠ for the selector that makes it an emoji. */
function isOldTmux(): boolean {
  const { TMUX, TERM_PROGRAM, TERM_PROGRAM_VERSION = '' } = process.env;
  return TMUX !== undefined && (TERM_PROGRAM !== 'tmux' || /^3\.[0-3](?!\d)/.test(TERM_PROGRAM_VERSION));
}
