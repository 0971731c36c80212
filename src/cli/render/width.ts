import stringWidth from 'string-width';

/** ASCII and our own marks. Measuring anything else loads Unicode's segmentation data, which takes a while. */
const ONE_COLUMN_EACH = /^[ -~↑↓…]*$/;

export function displayWidth(text: string): number {
  return ONE_COLUMN_EACH.test(text) ? text.length : stringWidth(text);
}

/** Pads or cuts a text to exactly `width` columns. */
export function fitToWidth(text: string, width: number, cut: 'start' | 'end' = 'end'): string {
  const shown = displayWidth(text) <= width ? text : truncate(text, width, cut);
  return shown + ' '.repeat(width - displayWidth(shown));
}

function truncate(text: string, width: number, cut: 'start' | 'end'): string {
  const characters = ONE_COLUMN_EACH.test(text)
    ? text.split('')
    : Array.from(new Intl.Segmenter().segment(text), ({ segment }) => segment);
  if (cut === 'start') characters.reverse();
  let room = width - 1;
  const kept = characters.filter((character) => (room -= displayWidth(character)) >= 0);
  return cut === 'start' ? `…${kept.reverse().join('')}` : `${kept.join('')}…`;
}
