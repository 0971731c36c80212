// Draws a screen that tmux captured, with its colours, as an SVG picture.

const [CELL_WIDTH, LINE_HEIGHT, MARGIN] = [8.4, 18, 16];
const [BACKGROUND, FOREGROUND] = ['#15181e', '#d5dae2'];
const COLOURS = ['#555b66', '#f47067', '#6bc46d', '#e3b341', '#6cb6ff', '#dcbdfb', '#56d4dd', FOREGROUND];

// eslint-disable-next-line no-control-regex -- Colours are escape sequences.
const CODES_OR_WORDS = /\x1b\[([\d;]*)m|([^\x1b ]+(?: [^\x1b ]+)*)| /g;

interface Style {
  colour?: string;
  isBold?: boolean;
  isDim?: boolean;
}

/** `capture` is the output of `tmux capture-pane -p -e`. Every character must be one column wide. */
export function drawScreen(capture: string, columns: number, title: string): string {
  const lines = capture.replace(/\n$/, '').split('\n');
  let style: Style = {};
  const texts = lines.flatMap((line, row) => {
    let column = 0;
    return Array.from(line.matchAll(CODES_OR_WORDS), ([whole, codes, words]) => {
      if (codes !== undefined) {
        style = codes.split(';').map(Number).reduce(applyCode, style);
        return '';
      }
      const [start, length] = [column, Array.from(whole).length];
      column += length;
      return words === undefined ? '' : drawText(words, { row, start, length }, style);
    }).filter(Boolean);
  });
  const [width, height] = [columns * CELL_WIDTH + 2 * MARGIN, lines.length * LINE_HEIGHT + 2 * MARGIN];
  const font = 'font-family="Menlo, Consolas, \'DejaVu Sans Mono\', monospace" font-size="14"';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ${font} fill="${FOREGROUND}">`,
    `<title>${escapeXml(title)}</title>`,
    `<rect width="100%" height="100%" rx="8" fill="${BACKGROUND}"/>`,
    ...texts,
    '</svg>\n',
  ].join('\n');
}

function applyCode(style: Style, code: number): Style {
  if (code === 0) return {};
  if (code === 1) return { ...style, isBold: true };
  if (code === 2) return { ...style, isDim: true };
  if (code === 22) return { colour: style.colour };
  if (code === 39) return { ...style, colour: undefined };
  const isColour = (code >= 30 && code <= 37) || (code >= 90 && code <= 97);
  return isColour ? { ...style, colour: COLOURS[code % 10] } : style;
}

/** `textLength` keeps the columns in line, whichever font the viewer has. */
function drawText(words: string, { row, start, length }, { colour, isBold, isDim }: Style) {
  const attributes = [
    `x="${(MARGIN + start * CELL_WIDTH).toFixed(1)}" y="${MARGIN + row * LINE_HEIGHT + 14}"`,
    `textLength="${(length * CELL_WIDTH).toFixed(1)}" lengthAdjust="spacingAndGlyphs"`,
    colour && `fill="${colour}"`,
    isBold && 'font-weight="bold"',
    isDim && 'opacity=".6"',
  ];
  return `<text ${attributes.filter(Boolean).join(' ')}>${escapeXml(words)}</text>`;
}

function escapeXml(text: string) {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
}
