// Compares texts outside any repository, where no attribute, diff driver or setting can change or hide a line.
import { mkdirSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { onFile } from '../system/errors.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { streamGit } from './run.ts';

/** One side of the pair of texts with this number. A side that is never given is empty. */
export interface NumberedText {
  pair: number;
  side: 'old' | 'new';
  text: string;
}

const NO_SETTINGS = {
  GIT_DIR: devNull,
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_ATTR_NOSYSTEM: '1',
  GIT_CONFIG_COUNT: undefined,
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_DIFF_OPTS: undefined,
};
const FLAGS = ['--no-index', '--text', '--no-renames', '--no-ext-diff', '--no-textconv', '--no-color'];
const PATCH_START = '\ndiff --git ';

/** Calls `onPatch` for each pair that differs, lowest number first. A patch longer than `longest` comes as null. */
export function compareTexts(
  texts: AsyncIterable<NumberedText>,
  longest: number,
  onPatch: (pair: number, patch: string | null) => void,
): Promise<void> {
  return withScratchFolder(async (folder) => {
    for (const side of ['old', 'new']) mkdirSync(join(folder, side));
    for await (const { pair, side, text } of texts) {
      const file = join(folder, side, String(pair).padStart(9, '0'));
      onFile(file, () => writeFileSync(file, text));
    }
    const args = ['-c', `core.attributesFile=${devNull}`, 'diff', ...FLAGS, 'old', 'new'];
    // Git exits with 1 when there are differences.
    const output = streamGit(folder, args, { env: NO_SETTINGS, highestExitCode: 1 });
    for await (const patch of splitPatches(output, longest))
      onPatch(Number(/\d+/.exec(patch)?.[0]), patch.length > longest ? null : patch);
  });
}

/** Of a patch that is longer than `longest`, only a little more than that is kept. */
async function* splitPatches(output: AsyncIterable<Buffer>, longest: number): AsyncGenerator<string> {
  const decoder = new StringDecoder();
  let patch = '';
  // The end of a chunk is held back, because the start of the next patch may be cut in two.
  let heldBack = '\n';
  for await (const chunk of output) {
    const parts = (heldBack + decoder.write(chunk)).split(PATCH_START);
    const last = parts.pop() ?? '';
    for (const part of parts) {
      if (patch + part !== '') yield patch + part;
      patch = '';
    }
    if (patch.length <= longest) patch += last.slice(0, -PATCH_START.length);
    heldBack = last.slice(-PATCH_START.length);
  }
  if (patch !== '') yield patch + heldBack;
}
