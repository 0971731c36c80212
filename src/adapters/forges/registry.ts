import type { AdapterDefinitions } from '../../core/contracts/index.ts';
import { githubDefinition } from './github/definition.ts';
import { gitlabDefinition } from './gitlab/definition.ts';

export const FORGES: AdapterDefinitions['forges'] = [githubDefinition, gitlabDefinition];
