import type { GraphQLSchema } from 'graphql';
import { onTestFinished, vi } from 'vitest';
import { services } from '../../../src/adapters/services.ts';
import { openProject } from '../../../src/core/location/open-project.ts';
import { unattendedUi } from '../../../src/core/ui/unattended-ui.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** A repository whose wtx is signed in to a Linear that has ENG-1. */
export async function withLinear(schema?: GraphQLSchema) {
  const box = new Sandbox();
  const linear = await LinearServer.start(box, schema);
  linear.addTicket('ENG-1');
  return { box, linear, repo: box.repo() };
}

/** Opens the repository in this process, as one command would. What it tells the user is in `said`. */
export async function command(repo: Folder) {
  vi.unstubAllEnvs();
  for (const [name, value] of Object.entries(repo.box.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const said: string[] = [];
  const ui = unattendedUi({ write: (text) => said.push(text) });
  return { ...(await openProject({ cwd: repo.path, dryRun: false, assumeYes: false, ui, services })), said };
}
