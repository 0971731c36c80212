import type { AdapterDefinitions } from '../../core/contracts/index.ts';
import { claudeDefinition } from './claude/definition.ts';
import { codexDefinition } from './codex/definition.ts';

export const AGENTS: AdapterDefinitions['agents'] = [claudeDefinition, codexDefinition];
