// Results as elements. Text only ever becomes text nodes, and pictures only images.

import type { Claim, Failure, Outcome, Picture, Row } from "./protocol";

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

export function markOf(claim: Claim, outcome: Outcome | undefined): Mark {
  if (!outcome) return { word: "…", tone: "waiting" };
  if (outcome.verdict === "unknown") return { word: "unknown", tone: "unsure" };
  const isExpected = (outcome.verdict === "holds") === claim.expectsToHold;
  return { word: `${isExpected ? "✓" : "✗"} ${outcome.verdict}`, tone: isExpected ? "good" : "bad" };
}

export function badge(mark: Mark): HTMLElement {
  return element("span", `badge ${mark.tone}`, mark.word);
}

export function failure({ error }: Failure): HTMLElement {
  const place = error.place ? `Line ${error.place.line}, column ${error.place.column}: ` : "";
  return element("div", "failure", element("p", "", place + error.message), element("p", "help", error.help ?? ""));
}

export function picture(found: Picture, caption: string): HTMLElement {
  if ("error" in found) return element("figure", "", element("figcaption", "", caption), failure(found));
  const image = new Image();
  image.alt = caption;
  image.src = `data:image/svg+xml,${encodeURIComponent(found.svg)}`;
  return element("figure", "", element("figcaption", "", caption), image);
}

export function claimLine(claim: Claim, outcome: Outcome | undefined): (Node | string)[] {
  const text = element("code", "", claim.name === null ? claim.text : `${claim.name}: ${claim.text}`);
  return [badge(markOf(claim, outcome)), element("span", "theory", claim.theory), text];
}

export function verdict(claim: Claim, outcome: Outcome | undefined): HTMLElement[] {
  if (!outcome) return [element("p", "", "Checking…")];
  const found = outcome.counterexample;
  const expectation = markOf(claim, outcome).tone === "bad" ? `, though ${claim.expectsToHold ? "check" : "refute"} expects otherwise` : "";
  const lines = [element("p", "", outcome.reason ? `Unknown: ${outcome.reason}.` : `It ${outcome.verdict} in ${claim.theory}${expectation}.`)];
  if (found) lines.push(element("p", "", `Only the ${found.side} side has the trace `, element("code", "trace", found.text)));
  if (outcome.holds_in) lines.push(element("p", "", `It holds in ${outcome.holds_in}, where only an action can change what a condition reads.`));
  for (const unused of outcome.unused_hypotheses ?? []) {
    lines.push(element("p", "help", "The hypothesis ", element("code", "", unused), " cannot be used in full."));
  }
  for (const warning of outcome.warnings ?? []) lines.push(element("p", "failure", `Warning: ${warning}.`));
  return found ? [...lines, picture(found.picture, "The events of the trace, in their order")] : lines;
}

export function table(rows: Row[]): HTMLElement {
  const trace = (text: string | null): HTMLElement => element("td", "", element("code", "", text ?? ""));
  const head = element("tr", "", ...["theory", "the left is", "only left", "only right"].map((title) => element("th", "", title)));
  const line = (row: Row): HTMLElement =>
    element("tr", "", element("th", "", row.theory), element("td", "", row.reason ? `unknown: ${row.reason}` : row.order), trace(row.left), trace(row.right));
  return element("table", "", element("thead", "", head), element("tbody", "", ...rows.map(line)));
}
