// What is shown of the chosen claim: its verdict, its automata, or the comparison of its sides.

import { element, part } from "./dom";
import type { Editor } from "./editor";
import { Engine } from "./engine";
import { figure } from "./figure";
import type { Claim, Failure, Outcome, Place, Side } from "./protocol";
import type { Range, Source } from "./source";
import { stepper } from "./stepper";
import * as views from "./views";

const STOPPED: Failure = { errors: [{ message: "Stopped." }] };

/** A claim, by its place among those of its source. */
export interface Subject {
  source: Source;
  claim: number;
  views: Claim["views"];
  outcome: Outcome | undefined;
}

export class Details {
  // It has an engine of its own, so that a hard claim does not hold it up.
  private readonly engine = new Engine();
  private subject: Subject | null = null;
  private view = "verdict";
  /** Each view has a number, by which one that is out of date knows to end. */
  private showings = 0;

  constructor(
    private readonly editor: Editor,
    private readonly setBusy: (isBusy: boolean) => void,
  ) {
    for (const tab of part("tabs").querySelectorAll("button")) {
      tab.addEventListener("click", () => {
        this.view = tab.dataset.view ?? "verdict";
        void this.render();
      });
    }
    part("form").addEventListener("change", () => void this.render());
  }

  stop(): void {
    this.engine.stop();
  }

  show(subject: Subject | null): void {
    const isSameClaim = subject?.source === this.subject?.source && subject?.claim === this.subject?.claim;
    const isNews = !isSameClaim || (this.view === "verdict" && subject?.outcome !== this.subject?.outcome);
    if (subject?.claim !== this.subject?.claim) part("view").scrollTop = 0;
    this.subject = subject;
    if (isNews) void this.render();
  }

  private async render(): Promise<void> {
    const [subject, number] = [this.subject, ++this.showings];
    if (subject && !subject.views[this.view]) this.view = "verdict";
    this.engine.stop();
    this.editor.markSteps([], false);
    part("details").hidden = !subject;
    part("form").hidden = this.view !== "automata";
    for (const tab of part("tabs").querySelectorAll("button")) {
      tab.ariaPressed = String(tab.dataset.view === this.view);
      tab.disabled = !subject?.views[tab.dataset.view ?? ""];
    }
    this.setBusy(subject !== null && this.view !== "verdict");
    if (!subject) return;
    if (this.view === "verdict") return part("view").replaceChildren(...this.verdict(subject));

    part("view").replaceChildren(element("p", "", "Working…"));
    void this.engine.ask("parse", { text: subject.source.text });
    const request = { claim: subject.claim, form: part<HTMLSelectElement>("form").value };
    const answer = await (this.view === "compare" ? this.engine.ask("compare", request) : this.engine.ask("automata", request));
    if (number !== this.showings) return;
    this.setBusy(false);
    if (answer === null || "errors" in answer) part("view").replaceChildren(views.failure(answer ?? STOPPED));
    else if ("rows" in answer) part("view").replaceChildren(views.comparison(answer.rows), element("p", "help", "The two sides alone, without hypotheses."));
    else part("view").replaceChildren(figure(answer.left, "The left side"), figure(answer.right, "The right side"));
  }

  private verdict({ source, outcome }: Subject): HTMLElement[] {
    if (!outcome) return [element("p", "", "Checking…")];
    const mark = (places: [Side, Place][], isAsked: boolean): void => {
      const ranges = places.map(([side, place]): [Side, Range] => [side, source.range(place)]);
      if (this.editor.text === source.text) this.editor.markSteps(ranges, isAsked);
    };
    const { before, run, after } = outcome.walkthrough;
    const caption = outcome.isModel ? "The model: from the entering arrow to the double border" : "The events in their order";
    return [
      element("div", "summary", views.line(outcome.summary)),
      views.lines(before),
      ...(run ? [stepper(run, source, mark)] : []),
      views.lines(after),
      ...(outcome.picture ? [figure(outcome.picture, caption)] : []),
    ];
  }
}
