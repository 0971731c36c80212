import { ForgeServer, type ForgeType } from '../../../support/forge/server.ts';
import { Sandbox } from '../../../support/sandbox.ts';

export const ISSUE_FORGES = [
  { type: 'github', prefix: 'GH' },
  { type: 'gitlab', prefix: 'GL' },
] as const;

/** A repository whose tickets are its forge's issues. */
export async function withIssues(type: ForgeType, settings: object = { tracker: 'issues' }) {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings(settings);
  const forge = await ForgeServer.start(type, repo);
  forge.labels.push('frontend', 'backend');
  return { box, repo, forge };
}
