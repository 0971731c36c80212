import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { configArguments } from '../../../../src/adapters/agents/codex/config-arguments.ts';
import { CODEX_HOOKS } from '../../../../src/adapters/agents/codex/registered-hooks.ts';
import { digest } from '../../../../src/system/digest.ts';

test.for(['plain', 'a.b "c" \\d', 'x"={enabled=true},"y', 'line\nline\0\x7f', '日本 😀'])(
  '%j stays one key and one value',
  (text) => {
    const [flag, setting, ...rest] = configArguments({
      table: { [text]: [text, 1, false] },
      absent: undefined,
    });
    expect({ flag, rest, read: parse(setting) }).toEqual({
      flag: '-c',
      rest: [],
      read: { table: { [text]: [text, 1, false] } },
    });
  },
);

test("the hooks are the ones that users have trusted, since any change turns a headless run's guard off", () => {
  expect(digest(...configArguments(CODEX_HOOKS)).slice(0, 12)).toMatchInlineSnapshot(`"83ff171a02c0"`);
});
