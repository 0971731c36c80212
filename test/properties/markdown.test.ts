import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withPostMark, postMarkOf, splitPostMark } from '../../src/adapters/forges/shared/post-marks.ts';
import { inertMarkdown } from '../../src/core/forge/inert-markdown.ts';
import { withTicketInSubject, subjectOfMessage } from '../../src/core/versioning/commit-message.ts';
import { parsePlan } from '../../src/core/agents/plan.ts';
import { mentionsTicket } from '../../src/core/contracts/ticket-ids.ts';
import { printable } from '../../src/system/text.ts';
import { anyText, madeOf, SEEDED, word } from './support.ts';

test("a plan's tasks are its checkboxes, wherever they stand, and none from a code block", () => {
  const task = fc.record({
    bullet: fc.constantFrom('-', '  *', '+', '12.', '1)'),
    done: fc.boolean(),
    text: word,
  });
  const code = fc.constantFrom(
    ['```js', '- [ ] no', '```'],
    ['~~~', '```', '- [x] no', '~~~~'],
    ['````md', '```', '- [ ] no', '```', '````'],
    ['```', '```js', '- [ ] no', '```'],
  );
  const prose = fc.constantFrom(['# Plan'], [''], ['```inline``` code'], ['- a bullet'], ['- [link](url)']);
  const blocks = fc.array(fc.oneof(task, code, prose));
  const property = fc.property(blocks, fc.constantFrom('\n', '\r\n'), (blocks, eol) => {
    const [lines, tasks]: [string[], object[]] = [[], []];
    for (const block of blocks) {
      if (!('bullet' in block)) lines.push(...block);
      else {
        const line = lines.push(`${block.bullet} [${block.done ? 'x' : ' '}] ${block.text}`);
        tasks.push({ text: block.text, done: block.done, line });
      }
    }
    expect(parsePlan(lines.join(eol)).tasks).toEqual(tasks);
  });
  fc.assert(property, SEEDED);
});

const markdown = madeOf(['@ann', '/close', '\n', '\r', ' ', '`', '```', '<b>', '&#64;ann', 'a', '\\']);

test('inert text looks the same, starts no line with a command, and is inert already', () => {
  const property = fc.property(markdown, (text) => {
    const safe = inertMarkdown(text);
    expect(safe.replaceAll('\u2060', '')).toBe(text.replaceAll('\r', ''));
    expect(safe).not.toMatch(/^\s*\/close(\s|$)/m);
    if (!text.includes('`')) expect(safe).not.toMatch(/(?<![a-z])(@|&#64;)ann/);
    expect(inertMarkdown(safe)).toBe(safe);
  });
  fc.assert(property, SEEDED);
});

test("a post keeps its own mark, even if its text starts with another's", async () => {
  const property = fc.asyncProperty(anyText, anyText, word, async (key, otherKey, body) => {
    const quoted = await withPostMark({ key: otherKey, body });
    expect(splitPostMark(quoted)).toEqual({ body, mark: postMarkOf(otherKey) });
    expect(splitPostMark(await withPostMark({ key, body: quoted }))).toEqual({
      body: quoted,
      mark: postMarkOf(key),
    });
  });
  await fc.assert(property, SEEDED);
});

test('a message names its ticket once, in its subject, and keeps its body', () => {
  const property = fc.property(word, madeOf(' \t\r'), anyText, (summary, blanks, body) => {
    const message = `fix: ${summary}${blanks}\n\n${body}.`;
    const named = withTicketInSubject(message, 'ENG-1');
    expect(mentionsTicket(subjectOfMessage(named), 'ENG-1')).toBe(true);
    expect(named).toBe(`fix: ${summary} (ENG-1)\n\n${body}.`);
    expect(withTicketInSubject(named, 'ENG-1')).toBe(named);
  });
  fc.assert(property, SEEDED);
});

test('no escape sequence can be put together from what printable leaves', () => {
  const escapes = madeOf(['\x1b', '\x9b', '[', ']', '31m', '\x07', '\r', '\u202e', 'a', '\n']);
  fc.assert(
    fc.property(escapes, (text) => /^[\x20-\x7e\n]*$/.test(printable(text))),
    SEEDED,
  );
});
