// A text that was checked. The engine counts its lines and characters, and the editor its UTF-16 units.

import type { Place, Position } from "./protocol";

export interface Range {
  from: number;
  to: number;
}

/** How much of its line is shown on each side of a place, and how much of the place itself. */
const AROUND = 24;
const WITHIN = 80;

export class Source {
  private readonly starts = [0];

  constructor(readonly text: string) {
    for (const end of text.matchAll(/[\n\u0085\u2028\u2029]/g)) this.starts.push(end.index + 1);
  }

  offset([line, column]: Position): number {
    let offset = this.starts[line - 1] ?? this.text.length;
    for (let passed = 1; passed < column && offset < this.text.length; passed += 1) {
      offset += (this.text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
    }
    return offset;
  }

  range({ start, end }: Place): Range {
    return { from: this.offset(start), to: this.offset(end) };
  }

  /** What stands before a place on its line, at it, and after it. */
  excerpt(place: Place): [string, string, string] {
    const { from, to } = this.range(place);
    const [first, last] = [this.starts[place.start[0] - 1] ?? 0, this.starts[place.end[0]] ?? this.text.length];
    const before = Array.from(this.text.slice(Math.max(first, from - 4 * AROUND), from).trimStart());
    const after = this.text.slice(to, Math.min(last, to + 4 * AROUND)).trimEnd();
    const lead = (before.length > AROUND ? "…" : "") + before.slice(-AROUND).join("");
    return [lead, cut(this.text.slice(from, to).replace(/\s+/g, " "), WITHIN), cut(after, AROUND)];
  }
}

function cut(text: string, most: number): string {
  const characters = Array.from(text);
  return characters.length > most ? `${characters.slice(0, most).join("")}…` : text;
}
