// The right-hand side: checks the text, and lists its mistakes and its verdicts.

import { Details } from "./details";
import { element, part } from "./dom";
import type { Editor } from "./editor";
import type { Claim, Mistake, Outcome, Parsed } from "./protocol";
import { Schedule } from "./schedule";
import { Source } from "./source";
import * as views from "./views";

/** The milliseconds for which verdicts are gathered before the page is brought up to date, and one more for each claim. */
const PAINTING_PAUSE = 60;

const COUNTED = { good: "as expected", bad: "not as expected", unsure: "unknown", waiting: "being checked" };

/** The outcome of a claim that the engine did not get to answer. */
function unanswered(why: string): Outcome {
  const walkthrough = { before: [[["plain", why] as [string, string]]], run: null, after: [] };
  const flags = { hasWarning: false, isCutShort: false, isModel: false };
  return { verdict: "unknown", standing: "unknown", summary: [["unsure", "unknown"]], walkthrough, picture: null, ...flags };
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A claim with where its line starts, and its row of the list. */
interface Entry {
  claim: Claim;
  offset: number;
  row: HTMLElement;
  outcome?: Outcome;
}

export class Results {
  private readonly schedule = new Schedule();
  private readonly details: Details;
  private source = new Source("");
  private entries: Entry[] = [];
  private mistakes: Mistake[] = [];
  private chosen = 0;
  /** A change to a row has the whole list laid out again, so rows are changed together. */
  private readonly unpainted = new Set<Entry>();
  private painting: number | undefined;
  /** Whether the editor still has the text that these results are about. */
  private isCurrent = false;
  private readonly busy = { checking: false, showing: false };

  constructor(private readonly editor: Editor) {
    this.details = new Details(editor, (isBusy) => this.setBusy("showing", isBusy));
  }

  /** Ends the check under way, whose places an edit has moved. */
  abandon(): void {
    this.isCurrent = false;
    this.schedule.stop();
  }

  stop(): void {
    this.details.stop();
    if (!this.busy.checking || !this.isCurrent) return;
    this.schedule.stop();
    for (const entry of this.entries) if (!entry.outcome) this.decide(entry, unanswered("you stopped it"));
    this.finish();
  }

  async check(): Promise<void> {
    const source = new Source(this.editor.text);
    this.abandon();
    this.setBusy("checking", true);
    const isDone = await this.schedule.run(source.text, {
      parsed: (parsed) => this.list(source, parsed),
      decided: (claim, answer, isFinal) => {
        const [entry, outcome] = [this.entries[claim], "errors" in answer ? unanswered(answer.errors[0]?.message ?? "") : answer];
        if (entry && (isFinal || outcome.verdict !== "unknown")) this.decide(entry, outcome);
      },
    });
    if (isDone) this.finish();
  }

  /** Chooses the claim at or above the cursor. */
  followCursor(): void {
    const chosen = this.atCursor();
    if (this.isCurrent && chosen >= 0 && this.entries[chosen]?.offset !== this.entries[this.chosen]?.offset) this.choose(chosen);
  }

  private atCursor(): number {
    const cursor = this.editor.cursorLine;
    return this.entries.findLastIndex((entry) => entry.offset <= cursor);
  }

  private choose(chosen: number): void {
    this.entries[this.chosen]?.row.removeAttribute("aria-current");
    this.chosen = chosen;
    const [list, row] = [part("claims"), this.entries[chosen]?.row];
    row?.setAttribute("aria-current", "true");
    if (row) list.scrollTop = Math.min(row.offsetTop, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
    if (this.painting === undefined) this.showChosen();
  }

  private showChosen(): void {
    const entry = this.entries[this.chosen];
    this.details.show(entry ? { source: this.source, claim: this.chosen, views: entry.claim.views, outcome: entry.outcome } : null);
  }

  private setBusy(work: keyof Results["busy"], isBusy: boolean): void {
    this.busy[work] = isBusy;
    part("stop").hidden = !this.busy.checking && !this.busy.showing;
    part("again").hidden = !part("stop").hidden || !this.entries.some((entry) => entry.outcome?.verdict === "unknown");
  }

  private list(source: Source, { claims, notes, mistakes }: Parsed): void {
    [this.source, this.mistakes, this.isCurrent] = [source, mistakes, true];
    this.editor.underline(source, mistakes);
    part("undeclared").hidden = notes.length === 0;
    part("undeclared").replaceChildren(...notes.map(views.line));
    part("mistakes").replaceChildren(...mistakes.map((mistake) => element("li", "", this.mistakeRow(mistake))));
    part("claims").replaceChildren();
    this.entries = claims.map((claim, index) => {
      const [row, offset] = [element("button", "", ...views.claimLine(claim, undefined)), source.offset([claim.line, 1])];
      row.addEventListener("click", () => {
        this.choose(index);
        this.editor.moveTo(offset);
      });
      part("claims").append(element("li", "", row));
      return { claim, offset, row };
    });
    this.paintSoon();
    this.choose(Math.max(0, this.atCursor()));
  }

  private mistakeRow(mistake: Mistake): HTMLElement {
    const row = element("button", "", ...views.mistake(mistake));
    row.addEventListener("click", () => {
      this.editor.moveTo(this.source.offset([mistake.line ?? 1, mistake.column ?? 1]));
      this.editor.focus();
    });
    return row;
  }

  private decide(entry: Entry, outcome: Outcome): void {
    entry.outcome = outcome;
    this.unpainted.add(entry);
    this.paintSoon();
  }

  private finish(): void {
    // Above the first claim the cursor chooses none, so one is shown that has something to tell.
    const telling = this.entries.findIndex(({ outcome }) => outcome?.walkthrough.run);
    if (this.chosen === 0 && telling > 0 && this.editor.cursorLine < (this.entries[0]?.offset ?? 0)) this.choose(telling);
    this.paint();
    this.setBusy("checking", false);
  }

  private paintSoon(): void {
    this.painting ??= window.setTimeout(() => this.paint(), PAINTING_PAUSE + this.entries.length);
  }

  private paint(): void {
    clearTimeout(this.painting);
    this.painting = undefined;
    for (const { row, claim, outcome } of this.unpainted) row.replaceChildren(...views.claimLine(claim, outcome));
    this.unpainted.clear();
    if (!this.isCurrent) return;
    const marks = this.entries.map(({ offset, outcome }): [number, views.Mark] => [offset, views.markOf(outcome)]);
    const lines = new Set(this.mistakes.flatMap(({ line }) => (line ? [line] : [])));
    const slips = [...lines].map((line): [number, views.Mark] => [this.source.offset([line, 1]), { word: "mistake", tone: "bad" }]);
    this.editor.mark([...slips, ...marks]);
    const counts = Object.entries(COUNTED).map(([tone, words]) => [marks.filter((mark) => mark[1].tone === tone).length, words] as const);
    const verdicts = counts.filter(([count]) => count > 0).map((count) => count.join(" "));
    const mistakes = this.mistakes.length > 0 ? [counted(this.mistakes.length, "mistake")] : [];
    const claims = marks.length > 0 ? [`${counted(marks.length, "claim")}: ${verdicts.join(", ")}`] : [];
    part("summary").textContent = [...mistakes, ...claims].join("; ");
    this.showChosen();
  }
}
