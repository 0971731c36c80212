import * as z from 'zod';
import { badUsage } from '../../system/errors.ts';
import { HeadAndTail } from '../../system/head-and-tail.ts';
import { plural } from '../../system/text.ts';

/** In characters. Clients cut or refuse a reply that is much longer. */
const PAGE_SIZE = 20_000;
/** Room for what a reply adds to a page: the notice, the page's number and warnings. */
const MARGIN = 3000;

/** Cuts the middle out of a text that no page would hold. Hints and warnings come last, so the end stays. */
export function fitOnPage(text: string): string {
  if (text.length <= PAGE_SIZE + MARGIN) return text;
  const kept = new HeadAndTail({ head: PAGE_SIZE - MARGIN, tail: MARGIN });
  kept.add(text);
  return kept.toString();
}

export const pageInput = z.int().min(1).default(1).describe('For a reply that is too long for one page');

interface PagedCall {
  /** What the text is, to begin a sentence. */
  subject: string;
  tool: string;
  input: { page: number };
}

/** The page that the call asks for. Where there are several, it ends with the call that gets the next. */
export function pageOf(whole: string, { subject, tool, input }: PagedCall): string {
  const { page } = input;
  const pages = paginateText(whole, PAGE_SIZE);
  const text = pages[page - 1];
  if (text === undefined) throw badUsage('no_such_page', `${subject} has ${plural(pages.length, 'page')}.`);
  if (pages.length === 1) return text;
  const next = JSON.stringify({ ...input, page: page + 1 });
  const rest = page < pages.length ? `${subject} continues: call ${tool} with ${next}.` : 'This is the end.';
  return `${text}\n\n---\nPage ${page} of ${pages.length}. ${rest}`;
}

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
