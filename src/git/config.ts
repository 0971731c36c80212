import { gitList } from './run.ts';

/** The last value of each key. Section and key names are in lower case; the part between them is as written. */
export type GitConfig = ReadonlyMap<string, string>;

export async function readGitConfig(cwd: string): Promise<GitConfig> {
  const entries = await gitList(cwd, ['config', '--list', '-z']);
  return new Map(
    entries.map((entry) => {
      const end = entry.indexOf('\n');
      return end === -1 ? [entry, 'true'] : [entry.slice(0, end), entry.slice(end + 1)];
    }),
  );
}
