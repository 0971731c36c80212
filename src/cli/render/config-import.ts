import type { Context } from '../../core/project/index.ts';
import { escapeInvisible } from '../../core/settings/index.ts';
import { plural } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { listSettings, type ConfigImportResult } from '../../workflows/config-import/config-import.ts';
import { fitSentences } from './sentences.ts';

type FileImport = ConfigImportResult['imports'][number];
type RunMode = Pick<Context, 'dryRun' | 'assumeYes'>;

export function renderConfigImport({ imports }: ConfigImportResult, mode: RunMode): string {
  const blocks = imports.map((each) => [
    escapeInvisible(`${abbreviateHome(each.from)} (${each.tool})`),
    ...[...describeAdded(each, mode), ...describeSkipped(each)].map((line) => `  ${line}`),
  ]);
  return blocks.map((lines) => lines.join('\n')).join('\n\n');
}

function describeAdded({ path, added }: FileImport, { dryRun, assumeYes }: RunMode): string[] {
  const [count, file] = [Object.keys(added).length, escapeInvisible(abbreviateHome(path))];
  if (count === 0) return ['There is nothing to add.'];
  // Without a flag, the question has just listed them.
  if (!dryRun && !assumeYes) return [`Added ${plural(count, 'setting')} to ${file}.`];
  return [`${dryRun ? 'Would add' : 'Added'} to ${file}:`, ...listSettings(added).map((line) => `  ${line}`)];
}

/** Each reason is given once, after all the keys that it holds for. */
function describeSkipped({ skipped }: FileImport): string[] {
  const lines = [...new Set(skipped.map(({ reason }) => reason))].map((reason) => {
    const keys = new Set(skipped.filter((each) => each.reason === reason).map(({ key }) => key));
    return `  ${fitSentences(escapeInvisible(`${[...keys].join(', ')}: ${reason}`), process.stdout, 6)}`;
  });
  return lines.length === 0 ? [] : ['Not carried over:', ...lines];
}
