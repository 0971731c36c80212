import fc from 'fast-check';
import { stringify as toToml } from 'smol-toml';
import { expect, test } from 'vitest';
import { stringify as toYaml } from 'yaml';
import { decodeSettingsText } from '../../../src/core/settings/files/read.ts';
import { draftSettings } from '../../../src/core/settings/edit/draft-settings.ts';
import { escapeInvisible } from '../../../src/core/settings/escape-invisible.ts';
import { readSettings } from './support.ts';

const seeded = { seed: 20_261_220, numRuns: 100 };
const text = fc.string({ unit: 'grapheme', maxLength: 12 });
const command = text.map((rest) => `x${rest}x`);
const settings = fc.record(
  {
    worktree: fc.record(
      { spare: fc.nat(16), install: fc.oneof(fc.constant(false), command) },
      { noNullPrototype: true },
    ),
    workflow: fc.record(
      {
        base_branch: fc.oneof(command, fc.constantFrom('1.10', 'true', 'no', '007', 'null')),
        direct_to_main: fc.boolean(),
        quality_gates: fc.array(fc.oneof(command, fc.array(command, { maxLength: 2 })), { maxLength: 3 }),
      },
      { noNullPrototype: true },
    ),
  },
  { noNullPrototype: true },
);
const WRITERS: Record<string, (values: object) => string> = {
  'a.yaml': (values) => toYaml(values),
  'a.json': (values) => JSON.stringify(values, null, 2),
  'a.toml': (values) => toToml(values),
  'package.json': (values) => JSON.stringify({ name: 'a', wtx: values }, null, 2),
  'CLAUDE.md': (values) => `# Notes\n\n\`\`\`yaml\n${toYaml(values)}\`\`\`\n`,
};
const format = fc.constantFrom(...Object.entries(WRITERS));
const saving = fc.constantFrom<(content: string) => Buffer>(
  (content) => Buffer.from(content),
  (content) => Buffer.from(`\uFEFF${content.replaceAll('\n', '\r\n')}`),
  (content) => Buffer.from(content, 'utf16le'),
  (content) => Buffer.from(`\uFEFF${content}`, 'utf16le').swap16(),
);

test('text survives every way of saving it', () => {
  fc.assert(
    fc.property(fc.array(text), saving, (lines, save) => {
      const content = ['#', ...lines].join('\n');
      expect(decodeSettingsText(save(content))).toBe(content);
    }),
    seeded,
  );
});

test('settings read the same in every format and encoding', async () => {
  await fc.assert(
    fc.asyncProperty(settings, format, saving, async (values, [name, write], save) => {
      expect(await readSettings(name, save(write(values)))).toEqual({ values, warnings: [] });
    }),
    seeded,
  );
});

test('a wrong value is reported on the line that has it', async () => {
  await fc.assert(
    fc.asyncProperty(settings, format, async (values, [name, write]) => {
      const content = write({ ...values, workflow: { ...values.workflow, user_testing: 'WRONG' } });
      const line = content.split('\n').findIndex((each) => each.includes('WRONG')) + 1;
      await expect(readSettings(name, content)).rejects.toThrow(`${name}:${line}: workflow.user_testing`);
    }),
    seeded,
  );
});

test('a damaged file is read or refused by name, and never crashes', async () => {
  const damage = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.constantFrom(...'[]{}*&!|>:"\n-?'.split('')).map((each) => Buffer.from(each)),
  );
  await fc.assert(
    fc.asyncProperty(settings, format, fc.nat(), damage, async (values, [name, write], place, bytes) => {
      const content = Buffer.from(write(values));
      content.set(bytes, place % (content.length - bytes.length));
      await readSettings(name, content).catch((error: unknown) => {
        expect(error).toMatchObject({ code: 'bad_settings', message: expect.stringContaining(name) });
      });
    }),
    { ...seeded, numRuns: 500 },
  );
});

test('set-up adds any gates to any file, and keeps the rest', async () => {
  const editable = format.filter(([name]) => name !== 'CLAUDE.md');
  await fc.assert(
    fc.asyncProperty(settings, editable, fc.array(command), async (values, [name, write], gates) => {
      const file = {
        name,
        source: name,
        text: write({ ...values, workflow: { ...values.workflow, quality_gates: undefined } }),
      };
      const draft = await draftSettings(file, [{ section: 'workflow', key: 'quality_gates', value: gates }]);
      expect((await readSettings(name, draft.text)).values).toEqual({
        ...values,
        workflow: { ...values.workflow, quality_gates: gates },
      });
    }),
    seeded,
  );
});

test('a command is shown without any character that a terminal obeys or hides', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (any) => {
      expect(escapeInvisible(`\x1b\x9b\u202e\u200b${any}`)).toMatch(
        /^\\u\{1b\}\\u\{9b\}\\u\{202e\}\\u\{200b\}\P{C}*$/u,
      );
    }),
    seeded,
  );
});
