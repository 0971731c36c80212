import { expect, test } from 'vitest';
import { escapeMentions } from '../../../../src/adapters/agents/claude/mentions.ts';
import { Sandbox } from '../../../support/sandbox.ts';

test('a mention that could attach something is escaped, and code is left as it is', () => {
  const folder = new Sandbox().home.write({ 'a.txt': '', 'b c': '', 'test/d': '' });
  const inFolder = ['@a.txt', 'see @A.txt#L1-2,', '見て。@a.txt', '@"b c"', '@test/d', '@test', '@.env'];
  const elsewhere = ['@~/.netrc', '@/etc/passwd', '@x/../../y', '@"../b c"', '@agent-plan', '@docs:file://a'];
  const code = ['@Override', '@testing-library/dom', "from '@/a'", '@@ -1 +1 @@', 'me@a.txt', 'a @ b'];
  const firstLine = (text: string) => escapeMentions(text, folder.path).split('\n')[0];

  const attaching = [...inFolder, ...elsewhere];
  expect(attaching.map(firstLine)).toEqual(attaching.map((text) => text.replace('@', '\\@')));
  expect(code.map((text) => escapeMentions(text, folder.path))).toEqual(code);
});
