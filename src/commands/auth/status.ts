import { listSignIns } from '../../adapters/sign-ins.ts';
import { TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { fitSentences } from '../../cli/render/sentences.ts';
import { renderTable, terminalWidth, type TableColumn } from '../../cli/render/table.ts';
import type { SignIn } from '../../core/contracts/index.ts';
import { singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

export type AuthStatusResult = { services: SignIn[] };

const COLUMNS: readonly TableColumn<SignIn>[] = [
  { heading: 'SERVICE', cell: ({ service }) => service },
  { heading: 'HOST', cell: ({ host }) => host },
  { heading: 'STATUS', cell: ({ status }) => status.replace('_', ' ') },
  { heading: 'USER', cell: ({ user }) => singleLine(user ?? ''), cut: 'end' },
  { heading: 'FROM', cell: ({ source }) => abbreviateHome(source ?? ''), cut: 'start' },
];

export default class AuthStatus extends TicketCommand<typeof AuthStatus, AuthStatusResult> {
  static override section = 'Set-up' as const;
  static override summary = 'Show who is signed in where';
  static override description = 'Exits 1 if a credential is rejected or cannot be checked.';
  static override examples = ['wt auth status'];

  protected async perform(): Promise<AuthStatusResult> {
    return { services: await listSignIns(await this.scope()) };
  }

  protected override render({ services }: AuthStatusResult): string {
    const notes = services.flatMap(({ service, note }) =>
      note ? fitSentences(singleLine(`${service}: ${note}`)) : [],
    );
    return [renderTable(COLUMNS, services, terminalWidth()), notes.join('\n')].filter(Boolean).join('\n\n');
  }

  protected override exitCodeFor({ services }: AuthStatusResult): number {
    return services.some(({ status }) => status === 'rejected' || status === 'unreachable') ? 1 : 0;
  }
}
