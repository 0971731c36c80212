import { Args, Flags } from '@oclif/core';
import { TicketCommand } from '../../cli/base-commands/ticket-command.ts';
import { renderTable, terminalWidth, type TableColumn } from '../../cli/render/table.ts';
import { searchTickets, type TicketSearchResult } from '../../core/tickets/index.ts';
import { singleLine } from '../../system/text.ts';

const COLUMNS: readonly TableColumn<TicketSearchResult['tickets'][number]>[] = [
  { heading: 'TICKET', cell: ({ id }) => singleLine(id) },
  { heading: 'STATE', cell: ({ state }) => singleLine(state.name) },
  { heading: 'TITLE', cell: ({ title }) => singleLine(title), cut: 'end' },
  { heading: 'ASSIGNEE', cell: ({ assignee }) => singleLine(assignee ?? ''), cut: 'end' },
  { heading: 'LABELS', cell: ({ labels }) => singleLine(labels.join(', ')), cut: 'end' },
];

export default class TicketList extends TicketCommand<typeof TicketList, TicketSearchResult> {
  static override summary = 'List open tickets, newest first';
  static override examples = [
    'wt ticket list --mine',
    'wt ticket list login --all',
    'wt ticket list --team ENG --state "In Review"',
  ];
  static override args = {
    text: Args.string({ description: 'Text to find in the title or the description' }),
  };
  static override flags = {
    mine: Flags.boolean({ summary: 'Only tickets assigned to you.' }),
    all: Flags.boolean({ summary: 'Include finished and cancelled tickets.' }),
    team: Flags.string({ helpValue: '<key>', summary: "Only this team's tickets. WT: the local ones." }),
    state: Flags.string({ helpValue: '<name>', summary: 'Only tickets in this state.' }),
    limit: Flags.integer({ helpValue: '<n>', min: 1, default: 50, summary: 'The most tickets to list.' }),
  };

  protected async perform(): Promise<TicketSearchResult> {
    const { mine, all, team, state, limit } = this.flags;
    const query = { text: this.args.text, open: !all, mine, team, state, limit };
    const result = await searchTickets(await this.scope(), query);
    if (result.tickets.length === 0) this.context.ui.note('No tickets match.');
    if (result.more) this.context.ui.note(`More than ${limit} match. Narrow the search, or raise --limit.`);
    return result;
  }

  protected override render({ tickets }: TicketSearchResult): string {
    return tickets.length === 0 ? '' : renderTable(COLUMNS, tickets, terminalWidth());
  }
}
