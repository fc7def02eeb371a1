// The small parts of results, as elements.

import { element } from "./dom";
import type { Claim, Failure, Line, Mistake, Outcome, Row } from "./protocol";

export interface Mark {
  word: string;
  tone: "good" | "bad" | "unsure" | "waiting";
}

export function markOf(outcome: Outcome | undefined): Mark {
  if (!outcome) return { word: "…", tone: "waiting" };
  const { verdict: word, standing, hasWarning } = outcome;
  if (standing === "unknown") return { word, tone: "unsure" };
  if (standing === "unexpected") return { word: `✗ ${word}`, tone: "bad" };
  return { word: `${hasWarning ? "⚠" : "✓"} ${word}`, tone: "good" };
}

/** A line of a report. Those that start with a space are rows of a table, and keep their columns. */
export function line(parts: Line): HTMLElement {
  const spans = parts.map(([tone, text]) => element("span", `tone-${tone}`, text));
  return element("div", parts[0]?.[1].startsWith(" ") ? "line row" : "line", ...spans);
}

export function lines(all: Line[]): HTMLElement {
  return element("div", "lines", ...all.map(line));
}

export function badge(mark: Mark): HTMLElement {
  return element("span", `badge ${mark.tone}`, mark.word);
}

export function mistake({ line: number, column, message, help }: Mistake): (Node | string)[] {
  const place = number ? `Line ${number}, column ${column}: ` : "";
  return [element("span", "tone-bad", place + message), element("span", "help", help ? ` – ${help}` : "")];
}

export function failure({ errors }: Failure): HTMLElement {
  return element("div", "failure", ...errors.map((error) => element("p", "", ...mistake(error))));
}

export function claimLine(claim: Claim, outcome: Outcome | undefined): (Node | string)[] {
  const text = element("code", "", claim.name === null ? claim.text : `${claim.name}: ${claim.text}`);
  return [badge(markOf(outcome)), element("span", "theory", claim.theory), text];
}

export function table(titles: string[], rows: HTMLElement[]): HTMLElement {
  const head = element("tr", "", ...titles.map((title) => element("th", "", title)));
  return element("table", "", element("thead", "", head), element("tbody", "", ...rows));
}

export function comparison(rows: Row[]): HTMLElement {
  const details = (row: Row): HTMLElement => element("td", "", ...row.explanation.details.map((part) => line([part])));
  const each = (row: Row): HTMLElement => element("tr", "", element("th", "", row.theory), element("td", "", row.order), details(row));
  return table(["theory", "the left is", ""], rows.map(each));
}
