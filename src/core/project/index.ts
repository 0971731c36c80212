// What a front end gives to a workflow: a directory, a `Ui`, services, and then a repository with its settings.
export type { Context, LocalProject, Project, Services, TicketScope } from './project.ts';
