// A run to step through: where each side is, what its values are, and the table of all steps.

import { button, element } from "./dom";
import type { Move, Place, Run, Side } from "./protocol";
import type { Source } from "./source";
import { table } from "./views";

/** The most values that a side shows. Those that a step sets are among them. */
const MAX_VALUES = 40;

/** One side of the run. */
interface Column {
  side: Side;
  moves: (Move | null)[];
  stops: Place[];
}

function columnsOf(run: Run): Column[] {
  const own = { side: run.side, moves: run.frames.map((frame) => frame.own), stops: run.own_stops };
  const side: Side = run.side === "left" ? "right" : "left";
  return run.has_other ? [own, { side, moves: run.frames.map((frame) => frame.other), stops: run.other_stops }] : [own];
}

/** Where a side is at a frame: at its last step, or after the last frame where it stops. */
function placesOf({ moves, stops }: Column, at: number): Place[] {
  if (at === moves.length && stops.length > 0) return stops;
  const last = moves.slice(0, at + 1).findLast((move) => move?.place)?.place;
  return last ? [last] : [];
}

function said(move: Move | null | undefined): (Node | string)[] {
  if (!move) return [];
  const thread = move.thread === null ? [] : [element("span", "thread", `thread ${move.thread}`), " "];
  return [...thread, element(move.place ? "code" : "span", "", move.text), " ", move.note && element("span", "help", move.note)];
}

function values({ moves }: Column, at: number): HTMLElement {
  const [known, set] = [new Map<string, number | boolean>(), moves[at]?.values ?? {}];
  for (const move of moves.slice(0, at)) for (const entry of Object.entries(move?.values ?? {})) known.set(...entry);
  const changed = new Set(Object.entries(set).flatMap(([name, value]) => (known.has(name) && known.get(name) !== value ? [name] : [])));
  for (const entry of Object.entries(set)) known.set(...entry);
  const shown = [...known].filter(([name], index) => index < MAX_VALUES || changed.has(name));
  const chips = shown.map(([name, value]) => element("code", changed.has(name) ? "changed" : "", `${name} = ${value}`));
  return element("div", "values", ...chips, shown.length < known.size ? `and ${known.size - shown.length} more` : "");
}

function card(column: Column, at: number, source: Source, title: string): HTMLElement {
  const excerpts = placesOf(column, at).map((place) => {
    const [before, text, after] = source.excerpt(place);
    const quoted = element("code", "", before, element("span", `at-${column.side}`, text), after);
    return element("div", "excerpt", element("span", "help", `line ${place.start[0]} `), quoted);
  });
  return element("div", `card ${column.side}`, element("strong", "", title), ...excerpts, values(column, at));
}

/** `mark` is told where the sides are, and whether it was the user who went there. */
export function stepper(run: Run, source: Source, mark: (places: [Side, Place][], isAsked: boolean) => void): HTMLElement {
  const columns = columnsOf(run);
  const titles = columns.map(({ side }) => (run.has_other ? `${side} side` : "the run"));
  const rows = run.frames.map((frame, at) => {
    const cells = columns.map((column) => element("td", "", ...said(column.moves[at])));
    return element("tr", "", element("th", "", String(frame.step ?? "")), ...cells);
  });
  if (run.conclusion.length > 0) {
    const sentences = Object.assign(element("td", "", ...run.conclusion.map((text) => element("div", "", text))), { colSpan: columns.length });
    rows.push(element("tr", "conclusion", element("th", "", ""), sentences));
  }
  const slider = Object.assign(document.createElement("input"), { type: "range", min: "0", max: String(rows.length - 1), value: "0", ariaLabel: "The step" });
  const [count, cards] = [element("span", "count"), element("div", "cards")];
  const back = button("◀", () => go(slider.valueAsNumber - 1), "Step back");
  const forward = button("▶", () => go(slider.valueAsNumber + 1), "Step forward");
  const panel = element("div", "panel", element("div", "controls", back, forward, slider, count), cards);

  function go(wanted: number, isAsked = true): void {
    const at = Math.max(0, Math.min(rows.length - 1, wanted));
    slider.value = String(at);
    const step = run.frames[at]?.step;
    count.textContent = step ? `step ${step}` : "";
    [back.ariaDisabled, forward.ariaDisabled] = [String(at === 0), String(at === rows.length - 1)];
    rows.forEach((row, index) => (index === at ? row.setAttribute("aria-current", "step") : row.removeAttribute("aria-current")));
    cards.replaceChildren(...columns.map((column, index) => card(column, at, source, titles[index] ?? "")));
    mark(columns.flatMap((column) => placesOf(column, at).map((place): [Side, Place] => [column.side, place])), isAsked);
    const row = rows[at];
    if (!isAsked || !row) return;
    row.style.scrollMarginTop = `${panel.offsetHeight}px`;
    row.scrollIntoView({ block: "nearest" });
  }

  const whole = element("div", "stepper", panel, table(["", ...titles], rows));
  rows.forEach((row, at) => row.addEventListener("click", () => go(at)));
  slider.addEventListener("input", () => go(slider.valueAsNumber));
  panel.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by !== undefined && event.target !== slider) go(slider.valueAsNumber + by);
  });
  cards.ariaLive = "polite";
  go(0, false);
  return whole;
}
