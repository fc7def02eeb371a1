// The text editor, with verdicts in its gutter and mistakes underlined.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { Prec, RangeSet, StateEffect, StateField } from "@codemirror/state";
import { EditorView, GutterMarker, gutter, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";

import { language } from "./language";
import type { Mistake } from "./protocol";
import { type Mark, badge } from "./views";

class Marker extends GutterMarker {
  constructor(readonly mark: Mark) {
    super();
  }

  override eq(other: Marker): boolean {
    return other.mark.word === this.mark.word && other.mark.tone === this.mark.tone;
  }

  override toDOM(): Node {
    return badge(this.mark);
  }
}

const setMarkers = StateEffect.define<RangeSet<Marker>>();

const markers = StateField.define<RangeSet<Marker>>({
  create: () => RangeSet.empty,
  update: (old, change) => change.effects.find((effect) => effect.is(setMarkers))?.value ?? old.map(change.changes),
});

export interface Listeners {
  edited(): void;
  moved(line: number): void;
  asked(): void;
}

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, listeners: Listeners) {
    const ask = (): boolean => {
      listeners.asked();
      return true;
    };
    this.view = new EditorView({
      parent,
      extensions: [
        lineNumbers(),
        markers,
        gutter({ class: "verdicts", markers: (view) => view.state.field(markers) }),
        history(),
        bracketMatching(),
        highlightActiveLine(),
        highlightSpecialChars(),
        language,
        Prec.high(keymap.of([{ key: "Mod-Enter", run: ask }])),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Claims in the kao language" }),
        EditorView.updateListener.of((update) => {
          if (update.docChanged) listeners.edited();
          else if (update.selectionSet) listeners.moved(this.line);
        }),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Replaces the text, in a way that Ctrl+Z undoes. */
  set text(insert: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert }, selection: { anchor: 0 }, scrollIntoView: true });
  }

  get line(): number {
    return this.view.state.doc.lineAt(this.view.state.selection.main.head).number;
  }

  set line(line: number) {
    this.view.dispatch({ selection: { anchor: this.at(line).from }, scrollIntoView: true });
  }

  private at(line: number): { from: number; text: string } {
    return this.view.state.doc.line(Math.min(line, this.view.state.doc.lines));
  }

  mark(marks: [line: number, mark: Mark][]): void {
    const ranges = marks.map(([line, mark]) => new Marker(mark).range(this.at(line).from));
    this.view.dispatch({ effects: setMarkers.of(RangeSet.of(ranges, true)) });
  }

  underline(mistakes: Mistake[]): void {
    const diagnostics = mistakes.flatMap(({ line, column = 1, width = 0, message, help }) => {
      if (!line) return [];
      // The engine counts characters, and the editor UTF-16 units.
      const { from, text } = this.at(line);
      const offset = (characters: number): number => from + Array.from(text).slice(0, characters).join("").length;
      const whole = [message, help].filter(Boolean).join(": ");
      return [{ from: offset(column - 1), to: offset(column - 1 + width), severity: "error" as const, message: whole }];
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
