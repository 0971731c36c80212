import type { AgentRequest, MessageDelivery } from '../../core/agents/index.ts';
import type { StepReport } from '../../core/operations/index.ts';

export interface SendOutcome extends Pick<MessageDelivery, 'status' | 'waitsFor'> {
  branch: string | null;
  path: string;
  /** Null for an answer that carried no message. */
  messageId: string | null;
  /** The request that this answered. */
  answered: (AgentRequest & { decision: 'allowed' | 'denied' | 'answered'; answers: string[] }) | null;
}

export interface SendResult {
  /** Empty in a dry run. With `--all`, an agent that could not be reached has a failed step instead. */
  results: SendOutcome[];
  steps: StepReport[];
}
