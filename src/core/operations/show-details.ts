import { WtxError } from '../../system/errors.ts';
import type { Ui } from '../ui/index.ts';

/** For a step that may fail with only a warning: that has the error's message, and git's reason is in its details. */
export function showDetailsAndThrow(ui: Ui, error: unknown): never {
  if (error instanceof WtxError && error.details.length > 0) ui.show(error.details.join('\n'));
  throw error;
}
