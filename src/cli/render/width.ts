import cliTruncate from 'cli-truncate';
import stringWidth from 'string-width';

/** ASCII and wtx's own marks. Such text skips the libraries, which are slow to load Unicode's segmentation data. */
const ONE_COLUMN_EACH = /^[ -~↑↓…]*$/;

export function displayWidth(text: string): number {
  return ONE_COLUMN_EACH.test(text) ? text.length : stringWidth(text);
}

export function padToWidth(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - displayWidth(text)));
}

/** Cuts text that is wider than `width` columns, and marks the cut with an ellipsis. */
export function truncateToWidth(text: string, width: number, position: 'start' | 'end' = 'end'): string {
  if (!ONE_COLUMN_EACH.test(text)) {
    const truncated = cliTruncate(text, width, { position });
    // cli-truncate keeps a wide character that straddles the cut, which makes the text one column too wide.
    return stringWidth(truncated) <= width ? truncated : cliTruncate(text, width - 1, { position });
  }
  if (text.length <= width) return text;
  return position === 'start' ? `…${text.slice(text.length - width + 1)}` : `${text.slice(0, width - 1)}…`;
}
