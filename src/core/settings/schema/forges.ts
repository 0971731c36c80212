import * as z from 'zod';
import { textValue } from './values.ts';

const SAFE_FOR_A_TOKEN = /^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(\/|$))/i;

const forge = z.object({
  type: z.enum(['github', 'gitlab']).describe('Which forge runs on this host.'),
  api_url: z
    .url()
    .regex(SAFE_FOR_A_TOKEN, 'expected an https URL, since a token is sent there')
    .optional()
    .describe('The root of its REST API. By default `https://<host>/api/v3` (GitHub) or `/api/v4` (GitLab).'),
});

export const forgesSection = z
  .record(textValue, forge)
  .default({})
  .describe('Self-hosted forges, by the host in the remote URL. Tokens are sent to these hosts.');
