import { tryJson } from '../../system/plain-json.ts';

export type RequestId = string | number;

/** A reply repeats the ID, so a longer one could make it any size. */
const LONGEST_ID = 1000;
const LONGEST_OUTLINE = 20_000;
const ID_FIELD = /[{,]\s*"id"\s*:\s*(-?\d+(?=\s*[,}])|"(?:[^"\\]|\\.)*")/;

export function isUsableId(id: unknown): id is RequestId {
  return typeof id === 'number' || (typeof id === 'string' && id.length <= LONGEST_ID);
}

/**
 * Finds the ID of a request that cannot be parsed, because it is broken or too long to hold. Clients put the ID first or
 * last, and a tool's arguments may have an `id` of their own, so the scanner keeps the outermost object's text only.
 */
export class RequestIdScanner {
  private outline = '';
  private depth = 0;
  /** The string that is being read, with its quotes. Null outside one. */
  private string: string | null = null;
  private isEscaped = false;

  add(text: string): this {
    for (const character of text) {
      if (this.string === null) this.readStructure(character);
      else this.readString(this.string, character);
    }
    return this;
  }

  get id(): RequestId | null {
    const id = tryJson(ID_FIELD.exec(this.outline)?.[1] ?? '');
    return isUsableId(id) ? id : null;
  }

  private readStructure(character: string): void {
    if (character === '{' || character === '[') this.depth += 1;
    if (character === '"') this.string = character;
    else if (character !== ' ') this.keep(character);
    if (character === '}' || character === ']') this.depth -= 1;
  }

  private readString(string: string, character: string): void {
    const isTooLong = string.length > LONGEST_ID;
    if (character === '"' && !this.isEscaped) {
      this.keep(isTooLong ? 'null' : `${string}"`);
      this.string = null;
    } else if (!isTooLong) this.string = string + character;
    this.isEscaped = character === '\\' && !this.isEscaped;
  }

  private keep(text: string): void {
    if (this.depth === 1 && this.outline.length < LONGEST_OUTLINE) this.outline += text;
  }
}
