import fc from 'fast-check';
import { expect, test } from 'vitest';
import { services } from '../../src/adapters/services.ts';
import { durationValue, parseDuration } from '../../src/core/settings/schema/values.ts';
import { looksLikePullRequest, parsePullRequestNumber } from '../../src/core/forge/pull-request-reference.ts';
import { parseTicketReference } from '../../src/core/tickets/references.ts';
import { parseTicketArguments } from '../../src/workflows/start/ticket-arguments.ts';
import { mentionsTicket, ticketInBranch } from '../../src/core/contracts/ticket-ids.ts';
import { branchNameFor } from '../../src/core/branches/naming.ts';
import { parseRemoteUrl } from '../../src/git/remotes.ts';
import { OUTSIDE_A_REPOSITORY, siteOf } from './parsers.ts';
import { anyText, madeOf, SEEDED, word } from './support.ts';

const part = fc.tuple(word, madeOf('a1._-'), word).map((pieces) => pieces.join(''));
const address = fc.record({
  host: fc.array(word, { minLength: 1, maxLength: 3 }).map((labels) => labels.join('.')),
  owner: fc.array(part, { minLength: 1, maxLength: 3 }).map((groups) => groups.join('/')),
  name: part,
});
const ticket = fc.tuple(fc.stringMatching(/^\d?[A-Z][A-Z\d]{0,8}$/), fc.nat()).map((id) => id.join('-'));
const number = fc.integer({ min: 1, max: 999_999_999 });

test('every spelling of a remote gives the same address, without its user, password or port', () => {
  const ending = fc.constantFrom('', '.git', '/', '.git/');
  const property = fc.property(address, ending, madeOf('a:@%', 1), (wanted, end, secret) => {
    const [host, path] = [wanted.host, `${wanted.owner}/${wanted.name}${end}`];
    const urls = [
      `git@${host}:${path}`,
      `${host}:/${path}`,
      `ssh://git@${host}:2222/${path}`,
      `git+ssh://${host}/${path}`,
      `https://${host.toUpperCase()}/${path}`,
      `https://me:${secret}@${host}:8443/${path}`,
    ];
    for (const url of urls) expect(parseRemoteUrl(url), url).toEqual({ ...wanted });
  });
  fc.assert(property, SEEDED);
});

test('a local path has no address, whatever is in it', () => {
  const start = fc.constantFrom('/', './', '../', 'file:///');
  fc.assert(
    fc.property(start, madeOf(['a', ':', '@', '/', '://']), (a, b) => parseRemoteUrl(a + b) === null),
    SEEDED,
  );
});

test('a ticket is known by its ID in any case, by its URL, and by the branch named after it', () => {
  const property = fc.property(ticket, anyText, (id, title) => {
    const url = `https://linear.app/acme/issue/${id}/${encodeURIComponent(title)}`;
    for (const text of [id, ` ${id.toLowerCase()}\n`, url])
      expect(parseTicketReference(OUTSIDE_A_REPOSITORY, text)).toBe(id);
    const branch = branchNameFor(title, id);
    expect(ticketInBranch(branch)).toBe(id);
    expect(ticketInBranch(branch.toLowerCase(), [id.split('-')[0]])).toBe(id);
  });
  fc.assert(property, SEEDED);
});

test('an ID is mentioned by itself, and never by a longer one', () => {
  const property = fc.property(ticket, fc.nat(9), (id, digit) => {
    expect(mentionsTicket(`fix: a (${id.toLowerCase()})`, id)).toBe(true);
    expect(mentionsTicket(`${id}${digit} X${id}`, id)).toBe(false);
  });
  fc.assert(property, SEEDED);
});

test('start takes each ticket once, and plain words as one description', () => {
  const some = <T>(item: fc.Arbitrary<T>) => fc.array(item, { minLength: 1 });
  const property = fc.property(some(ticket), some(word), (ids, words) => {
    const twice = [...ids, ...ids.map((id) => id.toLowerCase())];
    expect(parseTicketArguments(OUTSIDE_A_REPOSITORY, twice)).toEqual(
      [...new Set(ids)].map((id) => ({ id })),
    );
    expect(parseTicketArguments(OUTSIDE_A_REPOSITORY, words)).toEqual([{ description: words.join(' ') }]);
  });
  fc.assert(property, SEEDED);
});

test("a request is known by its number or its URL, and another repository's is refused", () => {
  const page = fc.constantFrom('pull', '-/merge_requests');
  const tail = fc.constantFrom('', '/files', '?tab=1', '#note_7', '.diff');
  const property = fc.property(address, number, page, tail, (where, n, page, tail) => {
    const url = (name: string) => `https://${where.host}/${where.owner}/${name}/${page}/${n}${tail}`;
    for (const text of [`${n}`, `#${n}`, ` !${n} `, url(where.name)])
      expect([looksLikePullRequest(text), parsePullRequestNumber({ services }, text, siteOf(where))]).toEqual(
        [true, n],
      );
    expect(() => parsePullRequestNumber({ services }, url(`${where.name}2`), siteOf(where))).toThrow(
      'That pull request is in',
    );
  });
  fc.assert(property, SEEDED);
});

test('units of time agree with each other, and the schema accepts exactly what can be read', () => {
  const units = fc.constantFrom(
    ['s', 1000, 'ms'],
    ['m', 60, 's'],
    ['h', 60, 'm'],
    ['d', 24, 'h'],
    ['w', 7, 'd'],
  );
  const property = fc.property(fc.nat(9999), units, madeOf('01.- smhe'), (n, [large, ratio, small], text) => {
    expect(parseDuration(`${n}ms`)).toBe(n);
    expect(parseDuration(`${n}.5${large}`)).toBe(parseDuration(`${(n + 0.5) * ratio} ${small}`));
    expect(durationValue.safeParse(text).success).toBe(parseDuration(text) !== null);
  });
  fc.assert(property, SEEDED);
});
