// The reference beside the editor. Its prose is in index.html, and the theories come from the engine.

import { button, element, part } from "./dom";
import type { Engine } from "./engine";

function toggle(isShown: boolean): void {
  part("reference").hidden = !isShown;
  part("results").hidden = isShown;
  part("help").ariaPressed = String(isShown);
  if (isShown) part("reference").scrollIntoView({ block: "nearest" });
}

/** `visit` opens the text of a sample in the editor. */
export async function setUpReference(engine: Engine, visit: (text: string) => void): Promise<void> {
  part("help").addEventListener("click", () => toggle(Boolean(part("reference").hidden)));
  part("close").addEventListener("click", () => toggle(false));
  for (const sample of part("reference").querySelectorAll("pre")) {
    const open = (): void => {
      visit(`${sample.textContent}\n`);
      toggle(false);
    };
    sample.after(button("Try it", open));
  }
  const answer = await engine.ask("theories", {});
  if (answer === null || "errors" in answer) return;
  const row = ([name, purpose]: [string, string]): HTMLElement => element("tr", "", element("td", "", element("code", "", name)), element("td", "", purpose));
  part("theories").replaceChildren(...answer.theories.map(row));
}
