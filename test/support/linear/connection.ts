import { allowOnly, inputError, NotModelled } from './errors.ts';

type Filter = Record<string, unknown>;
interface PageArguments {
  first?: number;
  after?: string | null;
  filter?: Filter;
  includeArchived?: boolean;
}

export const DEFAULT_PAGE = 50;
const LARGEST_PAGE = 250;

/** The resolver of a paged, filtered list. */
export function connection(list: (args: PageArguments) => object[]) {
  return (args: PageArguments) => {
    allowOnly(args, 'first', 'after', 'filter', 'orderBy', 'includeArchived');
    const { first = DEFAULT_PAGE, after, filter = {} } = args;
    if (first < 1 || first > LARGEST_PAGE) throw inputError(`first must be from 1 to ${LARGEST_PAGE}`);
    const all = list(args).filter((node) => matches(node, filter));
    const end = Number(after ?? 0) + first;
    return {
      nodes: all.slice(end - first, end),
      pageInfo: { hasNextPage: end < all.length, endCursor: String(end) },
    };
  };
}

function matches(value: unknown, filter: Filter): boolean {
  return Object.entries(filter).every(([key, wanted]) => {
    const lower = (text: unknown) => String(text ?? '').toLowerCase();
    if (key === 'or') return (wanted as Filter[]).some((part) => matches(value, part));
    if (key === 'and') return (wanted as Filter[]).every((part) => matches(value, part));
    if (key === 'null') return (value === null) === wanted;
    if (key === 'eq') return value === wanted;
    if (key === 'gte') return Date.parse(value as string) >= Date.parse(wanted as string);
    if (key === 'startsWith') return String(value).startsWith(wanted as string);
    if (key === 'in') return (wanted as unknown[]).includes(value);
    if (key === 'nin') return !(wanted as unknown[]).includes(value);
    if (key === 'eqIgnoreCase') return lower(value) === lower(wanted);
    if (key === 'containsIgnoreCase') return lower(value).includes(lower(wanted));
    if (value === null) return false;
    if (typeof value !== 'object' || !(key in value)) throw new NotModelled(`not modelled: filter ${key}`);
    return matches((value as Filter)[key], wanted as Filter);
  });
}
