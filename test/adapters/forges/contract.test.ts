import { describe } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect } from './connect.ts';
import { forgeContract } from './contract/index.ts';

describe.for(FORGES)('%s', (type) => forgeContract((_context, files) => connect(type, files)));
