/** Cuts text into pages that add up to it, at the end of a line where one is near. */
export function paginateText(text: string, size: number): string[] {
  const pages: string[] = [];
  let start = 0;
  while (text.length - start > size) {
    const window = text.slice(start, start + size);
    const afterLine = window.lastIndexOf('\n') + 1;
    const splitsCharacter = /[\uD800-\uDBFF]$/.test(window);
    const page = window.slice(0, afterLine > size / 2 ? afterLine : size - Number(splitsCharacter));
    pages.push(page);
    start += page.length;
  }
  return [...pages, text.slice(start)];
}
