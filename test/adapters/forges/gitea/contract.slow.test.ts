import { connectGitea } from '../connect.ts';
import { forgeContract } from '../contract/index.ts';

forgeContract(connectGitea);
