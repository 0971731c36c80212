import type { AdapterDefinitions } from '../../core/contracts/index.ts';
import { issuesDefinition } from './issues/definition.ts';
import { linearDefinition } from './linear/definition.ts';
import { localTrackerDefinition } from './local/definition.ts';

/** Local tickets come last, so that new tickets go to a hosted tracker once one is set up. */
export const TRACKERS: AdapterDefinitions['trackers'] = [
  issuesDefinition,
  linearDefinition,
  localTrackerDefinition,
];
