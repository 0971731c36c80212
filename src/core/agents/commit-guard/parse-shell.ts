export interface ShellCommand {
  /** Unquoted, without redirections. */
  words: string[];
  /** Its here-documents and here-strings. */
  input: string[];
}

const REDIRECTION = /(?:\d*|&)(?:<<<|<<-?|>>|[<>]&|>\||[<>])(?!\()/y;
const SEPARATORS = ';&|()\n';

/**
 * Every command in a shell script, those in substitutions included. It expands nothing and rejects nothing. Libraries
 * that only split words take a new line for a space and the text of a here-document for commands.
 */
export function parseShellCommands(script: string): ShellCommand[] {
  const scanner = new Scanner(script);
  scanner.readList();
  return scanner.commands;
}

class Scanner {
  readonly commands: ShellCommand[] = [];
  private at = 0;
  private documents: { end: string; expands: boolean; owner: ShellCommand }[] = [];

  constructor(private readonly text: string) {}

  readList(closer?: string): void {
    let command = this.begin();
    while (this.at < this.text.length) {
      const char = this.text.charAt(this.at);
      if (this.readRedirection(command, closer)) continue;
      if (char === '#') this.readLine(0);
      else if (char === closer || SEPARATORS.includes(char)) {
        this.at += 1;
        if (char === closer) return;
        if (char === '(') this.readList(')');
        if (char === '\n') this.readDocuments();
        command = this.begin();
      } else if (this.text.startsWith('\\\n', this.at)) this.at += 2;
      else if (/[\s<>]/.test(char)) this.at += 1;
      else command.words.push(this.readWord(closer));
    }
  }

  private begin(): ShellCommand {
    const command: ShellCommand = { words: [], input: [] };
    this.commands.push(command);
    return command;
  }

  private readRedirection(owner: ShellCommand, closer?: string): boolean {
    REDIRECTION.lastIndex = this.at;
    const operator = REDIRECTION.exec(this.text)?.[0];
    if (operator === undefined) return false;
    this.at += operator.length;
    while (this.text[this.at] === ' ') this.at += 1;
    const from = this.at;
    const target = this.readWord(closer);
    if (operator.endsWith('<<<')) owner.input.push(target);
    else if (operator.includes('<<'))
      this.documents.push({ end: target, expands: this.at - from === target.length, owner });
    return true;
  }

  private readWord(closer?: string): string {
    let word = '';
    while (this.at < this.text.length) {
      const char = this.text.charAt(this.at);
      if (char === closer || SEPARATORS.includes(char) || /[\s<>]/.test(char)) break;
      if (char === "'") word += this.readUntil("'", () => this.text.charAt(this.at++));
      else if (char === '"') word += this.readUntil('"', () => this.readPiece());
      else word += this.readPiece();
    }
    return word;
  }

  private readUntil(quote: string, readPiece: () => string): string {
    let content = '';
    this.at += 1;
    while (this.at < this.text.length && this.text[this.at] !== quote) content += readPiece();
    this.at += 1;
    return content;
  }

  /** A character, an escaped one, or a substitution, whose value is unknown and stands as `$`. */
  private readPiece(): string {
    const char = this.text.charAt(this.at++);
    if (char === '\\') return this.text.charAt(this.at++).replace('\n', '');
    if (char === '`') this.readList('`');
    else if (char === '$' && this.text[this.at] === '(') {
      this.at += 1;
      this.readList(')');
    } else return char;
    return '$';
  }

  private readDocuments(): void {
    for (const { end, expands, owner } of this.documents.splice(0)) {
      const lines: string[] = [];
      while (this.at < this.text.length) {
        const line = this.readLine(1);
        if (line.trim() === end) break;
        lines.push(line);
      }
      const body = new Scanner(lines.join('\n'));
      while (expands && body.at < body.text.length) body.readPiece();
      this.commands.push(...body.commands);
      owner.input.push(body.text);
    }
  }

  /** `past` is 1 to step over the line's end too. */
  private readLine(past: 0 | 1): string {
    const end = this.text.indexOf('\n', this.at);
    const line = this.text.slice(this.at, end === -1 ? undefined : end);
    this.at += line.length + past;
    return line;
  }
}
