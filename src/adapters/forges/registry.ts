import type { AdapterDefinitions } from '../../core/contracts/adapters.ts';
import { githubDefinition } from './github/definition.ts';
import { gitlabDefinition } from './gitlab/definition.ts';

export const FORGES: AdapterDefinitions['forges'] = [githubDefinition, gitlabDefinition];
