import * as z from 'zod';
import type { ForgeComment, ForgeThread } from '../../../core/contracts/index.ts';
import { headMovedError } from '../../../core/forge/index.ts';
import type { ThreadDriver } from '../shared/driver.ts';
import { splitPostMark } from '../shared/post-marks.ts';
import { gitlabAuthor, type GitLabApi } from './api.ts';

const position = z.object({
  head_sha: z.string().nullish(),
  old_path: z.string().nullish(),
  new_path: z.string().nullish(),
  old_line: z.int().nullish(),
  new_line: z.int().nullish(),
});

const note = z.object({
  id: z.int(),
  body: z.string(),
  author: gitlabAuthor,
  system: z.boolean(),
  resolvable: z.boolean(),
  resolved: z.boolean().nullish(),
  position: position.nullish(),
});

type Note = z.infer<typeof note>;

const discussion = z.object({ id: z.string().regex(/^\w+$/), notes: z.array(note) });

const fileDiff = z
  .object({ old_path: z.string(), new_path: z.string(), diff: z.string() })
  .transform((file) => ({ oldPath: file.old_path, newPath: file.new_path, patch: file.diff }));

export function gitlabThreads(api: GitLabApi): ThreadDriver {
  const { client } = api;
  const discussions = (number: number): string => `${api.requestPath(number)}/discussions`;

  async function write(
    method: 'POST' | 'PUT',
    number: number,
    path: string,
    body: string,
  ): Promise<ForgeComment> {
    const [me, { web_url: url }] = await Promise.all([api.me(), api.mergeRequest(number)]);
    return toComment(await client.write(method, path, { body }, note), url, me);
  }

  return {
    batchSize: 1,
    list: (number) => listThreads(api, number),

    async diff({ number, head }) {
      const { diff_refs: commits } = await api.mergeRequest(number);
      if (commits?.head_sha !== head) throw headMovedError(api.site, number, head);
      return {
        // Some self-hosted versions answer 500 for a larger page.
        files: await client.all(`${api.requestPath(number)}/diffs`, fileDiff, { per_page: 30 }),
        async post(batch) {
          for (const { body, position: at } of batch) {
            const lines = { old_line: at.oldLine ?? undefined, new_line: at.newLine ?? undefined };
            const paths = { old_path: at.oldPath, new_path: at.newPath };
            const where = { position_type: 'text', ...commits, ...paths, ...lines };
            await client.write('POST', discussions(number), { body, position: where }, discussion);
          }
        },
      };
    },

    // A note, where a discussion would have to be resolved before the merge.
    comment: (number, body) => write('POST', number, `${api.requestPath(number)}/notes`, body),
    edit: (number, { id }, body) => write('PUT', number, `${api.requestPath(number)}/notes/${id}`, body),
    replier: (number, thread) => (body) =>
      write('POST', number, `${discussions(number)}/${thread.id}/notes`, body),

    async resolve(number, { id }) {
      await client.write('PUT', `${discussions(number)}/${id}`, { resolved: true }, discussion);
    },
  };
}

async function listThreads(api: GitLabApi, number: number): Promise<ForgeThread[]> {
  const [me, request, found] = await Promise.all([
    api.me(),
    api.mergeRequest(number),
    api.about(number, (path) => api.client.all(`${path}/discussions`, discussion)),
  ]);
  return found.flatMap(({ id, notes: all }) => {
    const notes = all.filter(({ system }) => !system);
    if (notes.length === 0) return [];
    const comments = notes.map((each) => toComment(each, request.web_url, me));
    return [{ id, place: placeOf(notes[0]?.position, request.sha), state: stateOf(notes), comments }];
  });
}

function toComment({ id, body, author }: Note, requestUrl: string, me: string): ForgeComment {
  const url = `${requestUrl}#note_${id}`;
  return { id: String(id), url, ...author, mine: author.author === me, ...splitPostMark(body) };
}

function stateOf(notes: readonly Note[]): ForgeThread['state'] {
  const resolvable = notes.filter((each) => each.resolvable);
  if (resolvable.length === 0) return 'plain';
  return resolvable.every(({ resolved }) => resolved) ? 'resolved' : 'unresolved';
}

/** GitLab moves a position along with each push for as long as its line survives. */
function placeOf(at: Note['position'], head: string | null): ForgeThread['place'] {
  const path = at?.new_path ?? at?.old_path;
  if (!at || !path) return null;
  const line = at.head_sha === head ? (at.new_line ?? at.old_line ?? null) : null;
  return { path, line, side: at.old_line && !at.new_line ? 'old' : 'new' };
}
