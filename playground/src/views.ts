// Results as elements. Text only ever becomes text nodes, and pictures only images.

import type { Claim, Failure, Line, Outcome, Picture, Row } from "./protocol";

export interface Mark {
  word: string;
  tone: "good" | "bad" | "unsure" | "waiting";
}

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function markOf(outcome: Outcome | undefined): Mark {
  if (!outcome) return { word: "…", tone: "waiting" };
  const { verdict: word, warnings, explanation } = outcome.report;
  if (explanation.standing === "unknown") return { word, tone: "unsure" };
  if (explanation.standing === "unexpected") return { word: `✗ ${word}`, tone: "bad" };
  return { word: `${warnings ? "⚠" : "✓"} ${word}`, tone: "good" };
}

/** A line of a report. Those that start with a space are rows of a table, and keep their columns. */
export function line(parts: Line): HTMLElement {
  const spans = parts.map(([tone, text]) => element("span", `tone-${tone}`, text));
  return element("div", parts[0]?.[1].startsWith(" ") ? "line row" : "line", ...spans);
}

export function badge(mark: Mark): HTMLElement {
  return element("span", `badge ${mark.tone}`, mark.word);
}

export function failure({ errors }: Failure): HTMLElement {
  const paragraphs = errors.flatMap((error) => {
    const place = error.line ? `Line ${error.line}, column ${error.column}: ` : "";
    return [element("p", "", place + error.message), element("p", "help", error.help ?? "")];
  });
  return element("div", "failure", ...paragraphs);
}

export function picture(found: Picture, caption: string): HTMLElement {
  if ("errors" in found) return element("figure", "", element("figcaption", "", caption), failure(found));
  const image = new Image();
  image.alt = caption;
  image.src = `data:image/svg+xml,${encodeURIComponent(found.svg)}`;
  return element("figure", "", element("figcaption", "", caption), image);
}

export function claimLine(claim: Claim, outcome: Outcome | undefined): (Node | string)[] {
  const text = element("code", "", claim.name === null ? claim.text : `${claim.name}: ${claim.text}`);
  return [badge(markOf(outcome)), element("span", "theory", claim.theory), text];
}

export function verdict(claim: Claim, outcome: Outcome | undefined): HTMLElement[] {
  if (!outcome) return [element("p", "", "Checking…")];
  const { report, picture: drawn } = outcome;
  const heading = element("p", "", badge(markOf(outcome)), ` in ${claim.theory}`);
  const lines = element("div", "lines", ...report.explanation.lines.map(line));
  const caption = report.counterexample?.model
    ? "The model: the trace leads from the entering arrow to the double border"
    : "The events of the trace, in their order";
  return drawn ? [heading, lines, picture(drawn, caption)] : [heading, lines];
}

export function table(rows: Row[]): HTMLElement {
  const head = element("tr", "", ...["theory", "the left is", ""].map((title) => element("th", "", title)));
  const details = (row: Row): HTMLElement => element("td", "", ...row.explanation.details.map((part) => line([part])));
  const each = (row: Row): HTMLElement => element("tr", "", element("th", "", row.theory), element("td", "", row.order), details(row));
  return element("table", "", element("thead", "", head), element("tbody", "", ...rows.map(each)));
}
