import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { digest } from '../../system/digest.ts';
import { failed, hasCode, isInterruption, messageOf } from '../../system/errors.ts';
import { exists, listDirectory, readText, writeAtomically } from '../../system/files.ts';
import { plural } from '../../system/text.ts';
import { userPath } from '../../system/user-directories.ts';
import type { TrackerUploads } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';

/** Bounded, so that text full of unclosed brackets is still read in time proportional to its length. */
const IMAGE = /(!\[[^[\]\n]{0,500}\]\()<?(https?:\/\/[^\s<>()]{1,2000})>?/g;
const DOWNLOADS_AT_ONCE = 6;
/** Beside each image, and holds its URL. */
const SOURCE_FILE = 'source';

/**
 * Points the tracker's own images at copies in the user's cache, since an agent can open a file but cannot sign in.
 * An image from anywhere else stays a link: a ticket's text does not get to choose what wtx requests.
 */
export async function localiseImages(
  scope: TicketScope,
  uploads: TrackerUploads,
  markdown: string,
): Promise<string> {
  const urls = new Set(Array.from(markdown.matchAll(IMAGE), ([, , url = '']) => url));
  const hosted = [...urls].filter((url) => URL.canParse(url) && new URL(url).origin === uploads.origin);
  const paths = new Map<string, string>();
  const failures: unknown[] = [];

  await pLimit(DOWNLOADS_AT_ONCE).map(hosted, async (url) => {
    const mayDownload = !scope.dryRun && !failures.some((error) => hasCode(error, 'network_failed'));
    try {
      const path = (await cachedImage(url)) ?? (mayDownload ? await downloadImage(uploads, url) : null);
      if (path === null) return;
      if (!scope.dryRun) await noteSource(url);
      paths.set(url, /[\s()]/.test(path) ? `<${path}>` : path);
    } catch (error) {
      if (isInterruption(error)) throw error;
      failures.push(error);
    }
  });
  const missing = plural(hosted.length - paths.size, 'image');
  if (failures.length > 0) scope.ui.warn(`Could not download ${missing}: ${messageOf(failures[0])}`);
  return markdown.replace(IMAGE, (image, opening: string, url: string) => {
    const path = paths.get(url);
    return path === undefined ? image : `${opening}${path}`;
  });
}

/**
 * The reverse of `localiseImages`, for text that goes back to the tracker. An agent that edits a description has only
 * the local paths, which would show as broken images to everyone else.
 */
export async function restoreImageUrls(markdown: string): Promise<string> {
  let restored = markdown;
  for (const [path, folder] of localImagesIn(markdown)) {
    const url = await readText(join(folder, SOURCE_FILE));
    if (url) restored = restored.replaceAll(`<${path}>`, () => url).replaceAll(path, () => url);
  }
  return restored;
}

/** The paths into the image cache that the text holds, each with its folder. */
export function localImagesIn(markdown: string): [path: string, folder: string][] {
  const cache = userPath('cache', 'images');
  return markdown
    .split(cache)
    .slice(1)
    .flatMap((after) => {
      const [rest, folder] = /^\/([\da-f]{20})\/image\.[a-z]+/.exec(after) ?? [];
      return folder === undefined ? [] : [[`${cache}${rest ?? ''}`, join(cache, folder)]];
    });
}

async function noteSource(url: string): Promise<void> {
  const file = join(folderFor(url), SOURCE_FILE);
  if ((await readText(file)) !== url) await writeAtomically(file, url);
}

async function cachedImage(url: string): Promise<string | null> {
  const name = (await listDirectory(folderFor(url))).find((file) => file.startsWith('image.'));
  if (name === undefined) return null;
  const path = join(folderFor(url), name);
  // An empty file is what a power cut leaves. It is downloaded again.
  return (await stat(path)).size > 0 ? path : null;
}

async function downloadImage(uploads: TrackerUploads, url: string): Promise<string> {
  const { contentType, content } = await uploads.download(url);
  const [, extension] = /^image\/([a-z]{1,10})\b/.exec(contentType) ?? [];
  if (extension === undefined) throw failed('download_failed', 'It is not an image.');
  const path = join(folderFor(url), `image.${extension}`);
  await writeAtomically(path, content);
  return path;
}

/** Without the query, which holds a signature that changes. */
function folderFor(url: string): string {
  const { origin, pathname } = new URL(url);
  return userPath('cache', 'images', digest(origin, pathname).slice(0, 20));
}

/** The folders that an agent must be allowed to read in order to see tickets' images. */
export async function ticketImageFolders(): Promise<string[]> {
  const cache = userPath('cache', 'images');
  return (await exists(cache)) ? [cache] : [];
}
