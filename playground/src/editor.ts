// The text editor, with verdicts in its gutter, mistakes underlined, and the steps of a run marked.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, Prec, RangeSet, StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, GutterMarker, gutter, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";

import { language } from "./language";
import type { Mistake, Side } from "./protocol";
import type { Range, Source } from "./source";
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
const setSteps = StateEffect.define<DecorationSet>();

const markers = StateField.define<RangeSet<Marker>>({
  create: () => RangeSet.empty,
  update: (old, change) => change.effects.find((effect) => effect.is(setMarkers))?.value ?? old.map(change.changes),
});

const steps = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, change) => change.effects.find((effect) => effect.is(setSteps))?.value ?? (change.docChanged ? Decoration.none : old),
  provide: (field) => EditorView.decorations.from(field),
});

export interface Listeners {
  /** The text is another, because the user typed, or because it was replaced. */
  changed(isTyped: boolean): void;
  moved(): void;
  asked(): void;
}

export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension;

  constructor(
    parent: HTMLElement,
    private readonly listeners: Listeners,
    completion: Extension,
  ) {
    const ask = (): boolean => {
      listeners.asked();
      return true;
    };
    this.extensions = [
      lineNumbers(),
      markers,
      steps,
      gutter({ class: "verdicts", markers: (view) => view.state.field(markers) }),
      history(),
      bracketMatching(),
      highlightActiveLine(),
      highlightSpecialChars(),
      language,
      completion,
      Prec.high(keymap.of([{ key: "Mod-Enter", run: ask }])),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Claims in the kao language" }),
      // A file that is dropped here is opened by the page, not pasted.
      EditorView.domEventHandlers({ drop: (event) => (event.dataTransfer?.files.length ?? 0) > 0 }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) listeners.changed(!update.transactions.some((one) => one.annotation(Transaction.remote)));
        else if (update.selectionSet) listeners.moved();
      }),
    ];
    this.view = new EditorView({ parent, extensions: this.extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** The text with its cursor and its history, for `open`. */
  get state(): EditorState {
    return this.view.state;
  }

  /** Shows another text. Ctrl+Z never leads from one text to another. */
  open(text: string, earlier?: EditorState): void {
    const fresh = EditorState.create({ doc: text, extensions: this.extensions });
    this.view.setState(earlier?.doc.eq(fresh.doc) ? earlier : fresh);
    this.view.dispatch({ effects: setSteps.of(Decoration.none), scrollIntoView: true });
    this.listeners.changed(false);
  }

  /** Takes over an edit that was made elsewhere, in a way that Ctrl+Z undoes. */
  follow(text: string): void {
    const old = this.text;
    const shorter = Math.min(old.length, text.length);
    let [from, back] = [0, 0];
    while (from < shorter && old[from] === text[from]) from += 1;
    while (back < shorter - from && old.at(-1 - back) === text.at(-1 - back)) back += 1;
    const changes = { from, to: old.length - back, insert: text.slice(from, text.length - back) };
    this.view.dispatch({ changes, annotations: Transaction.remote.of(true) });
  }

  /** The end of the line that has the cursor. */
  get cursorLine(): number {
    return this.view.state.doc.lineAt(this.view.state.selection.main.head).to;
  }

  moveTo(offset: number): void {
    this.view.dispatch({ selection: { anchor: Math.min(offset, this.view.state.doc.length) }, scrollIntoView: true });
  }

  focus(): void {
    this.view.focus();
  }

  mark(marks: [offset: number, mark: Mark][]): void {
    const ranges = marks.map(([offset, mark]) => new Marker(mark).range(this.view.state.doc.lineAt(offset).from));
    this.view.dispatch({ effects: setMarkers.of(RangeSet.of(ranges, true)) });
  }

  /** Marks where each side of a run is. With `reveals`, the editor scrolls to the first, and the page does not. */
  markSteps(places: [Side, Range][], reveals: boolean): void {
    const ranges = places.filter(([, { from, to }]) => from < to);
    const marks = ranges.map(([side, { from, to }]) => Decoration.mark({ class: `at-${side}` }).range(from, to));
    this.view.dispatch({ effects: setSteps.of(Decoration.set(marks, true)) });
    if (!reveals || !ranges[0]) return;
    const [line, scroller] = [this.view.lineBlockAt(ranges[0][1].from), this.view.scrollDOM];
    const isInSight = line.top >= scroller.scrollTop && line.bottom <= scroller.scrollTop + scroller.clientHeight;
    if (!isInSight) scroller.scrollTop = line.top - scroller.clientHeight / 3;
  }

  underline(source: Source, mistakes: Mistake[]): void {
    const diagnostics = mistakes.flatMap(({ line, column = 1, width = 0, message, help }) => {
      if (!line) return [];
      const range = source.range({ start: [line, column], end: [line, column + width] });
      return [{ ...range, severity: "error" as const, message: [message, help].filter(Boolean).join(": ") }];
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
