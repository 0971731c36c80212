/** What wtx needs written in one shell's language. */
export interface ShellScripts {
  /**
   * One function that runs wtx, goes to the path that wtx leaves in a temporary file, and keeps the exit code.
   * It calls no helper of ours, since tools that snapshot a shell drop some functions, and it never captures
   * stdout, which would hang prompts and agents.
   */
  wrapper: (name: string) => string;
  /** Hands the line to `wtx __complete` on Tab. The reply is described in `completion/reply.ts`. */
  completion: (commands: readonly string[]) => string;
  /** A line that runs what `command` prints, if wtx is installed. */
  load: (command: string) => string;
}
