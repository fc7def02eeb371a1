// The right-hand side: checks a text, lists its verdicts, and shows the details of one claim.

import type { Editor } from "./editor";
import { Engine } from "./engine";
import type { Claim, Failure, Outcome } from "./protocol";
import * as views from "./views";

const STOPPED: Failure = { errors: [{ message: "Stopped." }] };

/** The outcome of a claim that the engine did not get to answer. */
function unanswered(why: string): Outcome {
  return { report: { verdict: "unknown", explanation: { standing: "unknown", lines: [[["plain", why]]] } }, picture: null };
}

export function part<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export class Results {
  // Details have an engine of their own, so that a hard claim does not hold them up.
  private readonly checker = new Engine();
  private readonly detailer = new Engine();
  private text = "";
  private claims: Claim[] = [];
  private outcomes: Outcome[] = [];
  private chosen = 0;
  private view = "verdict";
  /** Each check and each view has a number, by which one that is out of date knows to end. */
  private checks = 0;
  private showings = 0;
  private readonly busy = { checking: false, showing: false };

  constructor(private readonly editor: Editor) {
    for (const tab of part("tabs").querySelectorAll("button")) {
      tab.addEventListener("click", () => {
        this.view = tab.dataset.view ?? "verdict";
        void this.show();
      });
    }
    part("form").addEventListener("change", () => void this.show());
  }

  /** Ends the check under way, whose lines an edit has moved. */
  abandon(): void {
    this.checks += 1;
    this.checker.stop();
  }

  stop(): void {
    this.checker.stop();
    this.detailer.stop();
  }

  async check(): Promise<void> {
    this.abandon();
    const [number, text] = [this.checks, this.editor.text];
    this.setBusy("checking", true);
    const parsed = await this.checker.ask("parse", { text });
    if (number !== this.checks) return;
    if (parsed === null || "errors" in parsed) return this.reject(parsed ?? STOPPED);
    this.editor.underline([]);
    [this.text, this.claims, this.outcomes] = [text, parsed.claims, []];
    part("undeclared").hidden = parsed.notes.length === 0;
    part("undeclared").replaceChildren(...parsed.notes.map(views.line));
    this.list();
    let painted = 0;
    let ending: Outcome | null = null;
    for (const claim of this.claims.keys()) {
      // oxlint-disable-next-line no-await-in-loop -- one worker answers one claim at a time
      const answer: Outcome | Failure | null = ending ?? (await this.checker.ask("check", { claim }));
      if (number !== this.checks) return;
      if (answer === null || "errors" in answer) ending = unanswered(answer?.errors[0]?.message ?? "you stopped it");
      this.outcomes.push(ending ?? (answer as Outcome));
      part("claims").children[claim]?.firstElementChild?.replaceChildren(...views.claimLine(this.claims[claim] as Claim, this.outcomes[claim]));
      if (claim === this.chosen && this.view === "verdict") void this.show();
      if (this.claims.length < 200 || performance.now() - painted > 200) painted = this.summarise();
    }
    this.summarise();
    this.setBusy("checking", false);
  }

  /** Chooses the claim at or above a line. */
  chooseLine(line: number): void {
    const chosen = Math.max(0, this.claims.findLastIndex((claim) => claim.line <= line));
    if (chosen !== this.chosen && this.claims[chosen]?.line !== this.claims[this.chosen]?.line) this.choose(chosen);
  }

  private choose(chosen: number): void {
    const button = (): Element | null | undefined => part("claims").children[this.chosen]?.firstElementChild;
    button()?.removeAttribute("aria-current");
    this.chosen = chosen;
    button()?.setAttribute("aria-current", "true");
    const [list, row] = [part("claims"), part("claims").children[chosen] as HTMLElement | undefined];
    if (row) list.scrollTop = Math.min(row.offsetTop, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
    void this.show();
  }

  private setBusy(work: keyof Results["busy"], isBusy: boolean): void {
    this.busy[work] = isBusy;
    part("stop").hidden = !this.busy.checking && !this.busy.showing;
    part("again").hidden = !part("stop").hidden || !this.outcomes.some((outcome) => outcome.report.verdict === "unknown");
  }

  private reject(failure: Failure): void {
    [this.claims, this.outcomes] = [[], []];
    this.editor.underline(failure.errors);
    this.editor.mark(failure.errors.flatMap(({ line }): [number, views.Mark][] => (line ? [[line, { word: "mistake", tone: "bad" }]] : [])));
    part("summary").replaceChildren(views.failure(failure));
    part("undeclared").hidden = true;
    this.list();
    this.setBusy("checking", false);
  }

  private list(): void {
    const rows = this.claims.map((claim, index) => {
      const button = views.element("button", "", ...views.claimLine(claim, undefined));
      button.addEventListener("click", () => {
        this.choose(index);
        this.editor.line = claim.line;
      });
      return views.element("li", "", button);
    });
    part("claims").replaceChildren();
    for (const row of rows) part("claims").append(row);
    if (rows.length > 0) this.summarise();
    this.choose(Math.max(0, this.claims.findLastIndex((claim) => claim.line <= this.editor.line)));
  }

  /** Returns the time at which it was done. */
  private summarise(): number {
    const marks = this.claims.map((claim, index): [number, views.Mark] => [claim.line, views.markOf(this.outcomes[index])]);
    this.editor.mark(marks);
    const tones = { good: "as expected", bad: "not as expected", unsure: "unknown", waiting: "being checked" };
    const counts = Object.entries(tones).map(([tone, words]) => [marks.filter((mark) => mark[1].tone === tone).length, words] as const);
    const parts = counts.filter(([count]) => count > 0).map((count) => count.join(" "));
    part("summary").textContent = `${marks.length} ${marks.length === 1 ? "claim" : "claims"}: ${parts.join(", ")}`;
    return performance.now();
  }

  private async show(): Promise<void> {
    const [claim, number] = [this.claims[this.chosen], ++this.showings];
    this.detailer.stop();
    part("details").hidden = !claim;
    part("form").hidden = this.view !== "automata";
    for (const tab of part("tabs").querySelectorAll("button")) tab.setAttribute("aria-pressed", String(tab.dataset.view === this.view));
    this.setBusy("showing", claim !== undefined && this.view !== "verdict");
    if (!claim) return;
    if (this.view === "verdict") return part("view").replaceChildren(...views.verdict(claim, this.outcomes[this.chosen]));

    part("view").replaceChildren(views.element("p", "", "Working…"));
    void this.detailer.ask("parse", { text: this.text });
    const request = { claim: this.chosen, form: part<HTMLSelectElement>("form").value };
    const answer = await (this.view === "compare" ? this.detailer.ask("compare", request) : this.detailer.ask("automata", request));
    if (number !== this.showings) return;
    this.setBusy("showing", false);
    if (answer === null || "errors" in answer) part("view").replaceChildren(views.failure(answer ?? STOPPED));
    else if ("rows" in answer) part("view").replaceChildren(views.table(answer.rows), views.element("p", "help", "The two sides alone, without hypotheses."));
    else part("view").replaceChildren(views.picture(answer.left, "The left side"), views.picture(answer.right, "The right side"));
  }
}
