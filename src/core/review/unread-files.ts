import * as z from 'zod';
import { describeUnread, type FileDiff } from '../../git/diff.ts';
import { singleLine } from '../../system/text.ts';
import { globMatcher, isGeneratedFile, needsNoReview } from './path-kinds.ts';

export const unreadFileSchema = z.object({
  path: z.string(),
  reason: z.string(),
  /** It may run, so a review that lacks it is incomplete. A picture or a table of data is only named. */
  isCode: z.boolean(),
});

/** A changed file whose content no reviewer was shown. */
export type UnreadFile = z.infer<typeof unreadFileSchema>;

/** Such a file may run even if most of it is not text. */
const isSource = globMatcher([
  '*.{js,jsx,mjs,cjs,ts,tsx,mts,cts,vue,svelte,astro,html,py,rb,php,pl,lua,r,sh,bash,zsh,fish,ps1,bat,cmd,sql,tf}',
  '*.{go,rs,c,h,cc,cpp,hpp,m,mm,cs,fs,vb,java,kt,kts,scala,groovy,gradle,clj,swift,dart,ex,exs,erl,hs,ml,zig}',
  '{Makefile,Dockerfile,Jenkinsfile,Rakefile,Gemfile}',
]);
const isData = globMatcher(['*.{csv,tsv,jsonl,ndjson,geojson,log,dat,xml,svg,po}']);

export function listUnreadFiles(files: readonly FileDiff[]): UnreadFile[] {
  return files.flatMap((file) =>
    file.unread ? [{ path: file.path, reason: describeUnread(file), isCode: isCode(file) }] : [],
  );
}

export function describeUnreadFile({ path, reason }: UnreadFile): string {
  return singleLine(`${path} (${reason})`);
}

function isCode({ path, status, mode, isBinary }: FileDiff): boolean {
  if (status === 'deleted') return false;
  if (isSource(path)) return true;
  // Some file systems call every file executable, so the mode counts only where there is no extension to go by.
  if (isBinary) return mode === '100755' && !/\.\w+$/.test(path);
  return !needsNoReview(path) && !isGeneratedFile(path) && !isData(path);
}
