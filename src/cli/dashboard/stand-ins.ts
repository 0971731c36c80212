// Ink lays a frame out by its own idea of widths, which is wrong for many scripts and cannot be replaced. So it is given
// a stand-in of the right width for each such character, and the characters are put back in what it writes.
import { replaceComplexCharacters } from '../render/width.ts';

/** Stand-ins come from Unicode's private use area, where Ink gives each one column. */
const FIRST = 0xe000;
/** Follows a stand-in, once for each further column. */
const FILLER = '\uF8FF';
const CAPACITY = FILLER.charCodeAt(0) - FIRST;
const STAND_IN = /[\uE000-\uF8FE]\uF8FF*/g;

/** A character keeps its stand-in, since Ink does not draw a frame that looks like the last one. */
export class StandIns {
  private readonly byCharacter = new Map<string, string>();
  private readonly characters = new Map<string, string>();

  /** Half is kept free for the next frame. */
  get isNearlyFull(): boolean {
    return this.characters.size > CAPACITY / 2;
  }

  hide(text: string): string {
    return replaceComplexCharacters(text, (character, columns) => {
      const known = this.byCharacter.get(character);
      if (known !== undefined) return known;
      if (columns === 0 || this.characters.size === CAPACITY) return '?'.repeat(columns);
      const standIn = String.fromCharCode(FIRST + this.characters.size).padEnd(columns, FILLER);
      this.byCharacter.set(character, standIn);
      this.characters.set(standIn, character);
      return standIn;
    });
  }

  /** A stand-in that Ink has cut at the edge of a box becomes spaces. */
  restore(text: string): string {
    return text.replace(STAND_IN, (standIn) => this.characters.get(standIn) ?? ' '.repeat(standIn.length));
  }
}
