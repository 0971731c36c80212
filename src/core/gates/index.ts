// The quality gates: running a repository's checks, and remembering the trees that passed.
export {
  haveGatesPassed,
  refuseUntrustedGates,
  requireGatesPass,
  runGates,
  throwUnlessGatesPassed,
  type GateResult,
  type Gates,
} from './run-gates.ts';
export { detectTestCommands } from './test-commands.ts';
export { hintForGateReports } from './written-files.ts';
