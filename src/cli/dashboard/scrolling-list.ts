import { paint } from '../colours.ts';
import { renderTable, type TableColumn } from '../render/table.ts';

/** A selection in a table, and the window onto it. The selection follows its item when items change places. */
export class ScrollingList<Item> {
  /** How many items the window holds. */
  page = 1;
  private top = 0;
  /** Null until it is pinned, so that the selection stays on top while the first items arrive. */
  private selectedKey: string | null = null;
  private lastIndex = 0;

  constructor(private readonly keyOf: (item: Item) => string) {}

  /** When the selected item goes, the one in its place is selected. */
  selected(items: readonly Item[]): Item | undefined {
    const found = items.findIndex((item) => this.keyOf(item) === this.selectedKey);
    this.lastIndex = found === -1 ? Math.max(0, Math.min(this.lastIndex, items.length - 1)) : found;
    return items[this.lastIndex];
  }

  /** Where the selection is until it is pinned, if that is not the top. */
  suggest(items: readonly Item[], item: Item | undefined): void {
    if (this.selectedKey === null && item !== undefined) this.lastIndex = items.indexOf(item);
  }

  select(item: Item | undefined): void {
    if (item !== undefined) this.selectedKey = this.keyOf(item);
  }

  /** With no `lines`, it only pins the selection. */
  move(items: readonly Item[], lines = 0): Item | undefined {
    this.selected(items);
    this.select(items[Math.max(0, Math.min(this.lastIndex + lines, items.length - 1))]);
    return this.selected(items);
  }

  /** The heading, the items in the window, and a line that says where that is. The window moves only as far as it must. */
  render(
    columns: readonly TableColumn<Item>[],
    items: readonly Item[],
    { width, height }: { width: number; height: number },
    remark = '',
  ): string[] {
    this.selected(items);
    const [index, page] = [this.lastIndex, Math.max(1, height)];
    const top = Math.max(0, Math.min(Math.max(this.top, index - page + 1), index, items.length - page));
    [this.top, this.page] = [top, page];
    const [heading = '', ...lines] = renderTable(columns, items, width - 2).split('\n');
    const visible = lines
      .slice(top, top + page)
      .map((line, at) => `${top + at === index ? paint.cyan.bold('❯') : ' '} ${line}`);
    const position =
      visible.length < items.length ? `${top + 1}–${top + visible.length} of ${items.length}` : '';
    const foot = [position, remark].filter(Boolean).join(' · ');
    // A terminal of a few lines has room for the selection or the heading, but not for both.
    return height < 1 ? visible : [`  ${paint.dim(heading)}`, ...visible, foot && `  ${paint.dim(foot)}`];
  }
}
