import * as z from 'zod';
import { fileNameFor } from '../../../system/digest.ts';
import { failed, unlessCode } from '../../../system/errors.ts';
import { readDocument, writeDocument } from '../../../system/json-documents.ts';
import { userPath } from '../../../system/user-directories.ts';
import type { LinearClient } from './client.ts';

const format = { version: 1, schema: z.object({ uuid: z.string() }), disposable: true };

/** Asks for a ticket by its ID and then, since an ID ends when its ticket moves team, by the UUID that it had. */
export async function lookUpByIdOrUuid<T>(
  client: LinearClient,
  id: string,
  read: (key: string) => Promise<T>,
): Promise<T> {
  const attempt = (key: string): Promise<T | null> => unlessCode(read(key), 'linear_not_found');
  let found = await attempt(id);
  if (found === null) {
    const known = await readDocument(fileOf(client, id), format);
    if (known) found = await attempt(known.uuid);
  }
  if (found !== null) return found;
  throw failed('ticket_not_found', `Linear has no ticket ${id}, or this key may not see it.`, {
    hint: 'See your tickets: wt ticket list --mine',
  });
}

export async function rememberTicketUuid(client: LinearClient, id: string, uuid: string): Promise<void> {
  const file = fileOf(client, id);
  try {
    if ((await readDocument(file, format))?.uuid !== uuid) await writeDocument(file, format, { uuid });
  } catch {
    // A home directory that is read-only must not stop a read. All that is lost is following a later move.
  }
}

function fileOf({ url }: LinearClient, id: string): string {
  return userPath('state', 'linear', 'tickets', `${fileNameFor(`${id} ${url.host}`)}.json`);
}
