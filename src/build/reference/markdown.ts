export function markdownPage(title: string, blocks: readonly (string | undefined)[]): string {
  const notice = '<!-- Generated from the source. To change it, edit that and run: npm run docs -->';
  return `${[notice, `# ${title}`, ...blocks].filter(Boolean).join('\n\n')}\n`;
}

/** Nothing, where there are no rows. */
export function markdownTable(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return '';
  return [headings, headings.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

export function markdownCode(text: string): string {
  return `\`${text}\``;
}

/** Text written for a terminal. Outside code, Markdown would hide a `<name>` as a tag. */
export function markdownProse(text: string): string {
  return text.replace(/`[^`]*`|[<*]/g, (match) => (match.length === 1 ? `\\${match}` : match));
}

export function markdownShellBlock(lines: readonly string[]): string {
  return ['```sh', ...lines, '```'].join('\n');
}
