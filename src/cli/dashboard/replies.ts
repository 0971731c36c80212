// What a person is writing to the agents. A draft stays with its worktree until it has been sent.
import { singleLine } from '../../system/text.ts';
import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import type { Ask } from './asks.ts';
import type { SteeringIntent } from './intents.ts';
import { LineEditor } from './line-editor.ts';

type DialogAsk = Ask & { kind: 'dialog' };

/** Fixed when the editor opens. `missed` is a denial of something that changed just before the key was pressed. */
export type ReplyPurpose =
  { kind: 'message' | 'missed' } | { kind: 'answer'; ask: DialogAsk } | { kind: 'deny'; ask: Ask };

interface Draft {
  row: DashboardRow;
  editor: LineEditor;
}

export class Replies {
  /** The draft that has the keyboard. */
  open: (Draft & { purpose: ReplyPurpose }) | null = null;
  private readonly drafts = new Map<string, Draft>();
  /** By request. An agent that asks several questions gets all the answers at once. */
  private readonly answers = new Map<string, string[]>();

  begin(row: DashboardRow, purpose: ReplyPurpose): LineEditor {
    this.open = { ...this.draftFor(row), row, purpose };
    return this.open.editor;
  }

  textFor({ path }: DashboardRow): string {
    return this.drafts.get(path)?.editor.text ?? '';
  }

  restore(row: DashboardRow, text: string): void {
    this.draftFor(row).editor.restore(text);
  }

  unsent(): { row: DashboardRow; text: string }[] {
    return [...this.drafts.values()]
      .map(({ row, editor }) => ({ row, text: editor.text }))
      .filter(({ text }) => text.trim() !== '');
  }

  answersGiven({ agent }: DashboardRow): number {
    return this.answers.get(agent?.request?.id ?? '')?.length ?? 0;
  }

  takeBackAnswer({ agent }: DashboardRow): void {
    this.answers.get(agent?.request?.id ?? '')?.pop();
  }

  /** Null while the request has more questions. */
  answer(row: DashboardRow, { request, questionIndex }: DialogAsk, text: string): SteeringIntent | null {
    const earlier = (this.answers.get(request.id) ?? []).slice(0, questionIndex);
    const all = [...earlier, request.questions.length > 1 ? singleLine(text) : text];
    const isComplete = all.length >= request.questions.length;
    this.answers.set(request.id, isComplete ? earlier : all);
    return isComplete ? { action: 'answer', row, request: request.id, text: all.join('\n') } : null;
  }

  /** What Enter does in the editor. Only the denial of a dialog can do without text. */
  submit(): SteeringIntent | null {
    if (this.open === null) return null;
    const { row, purpose, editor } = this.open;
    const text = editor.text.trim();
    const needsText = purpose.kind !== 'deny' || purpose.ask.kind === 'ticket_plan';
    this.open = null;
    if (purpose.kind === 'missed' || (needsText && text === '')) return null;
    this.drafts.delete(row.path);
    if (purpose.kind === 'deny') return { action: 'deny', row, ask: purpose.ask, text, typed: text };
    if (purpose.kind !== 'answer') return { action: 'message', row, text, typed: text };
    const intent = this.answer(row, purpose.ask, text);
    return intent && { ...intent, typed: intent.action === 'answer' ? intent.text : text };
  }

  private draftFor(row: DashboardRow): Draft {
    const draft = this.drafts.get(row.path) ?? { row, editor: new LineEditor() };
    this.drafts.set(row.path, draft);
    return draft;
  }
}
