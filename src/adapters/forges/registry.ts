import type { AdapterDefinitions } from '../../core/contracts/index.ts';
import { forgejoDefinition, giteaDefinition } from './gitea/definition.ts';
import { githubDefinition } from './github/definition.ts';
import { gitlabDefinition } from './gitlab/definition.ts';

export const FORGES: AdapterDefinitions['forges'] = [
  githubDefinition,
  gitlabDefinition,
  giteaDefinition,
  forgejoDefinition,
];
