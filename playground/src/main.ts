// Wires the page together: the editor, the results, the tour, drafts and share links.

import "./style.css";

import { Editor } from "./editor";
import { Results, part } from "./results";
import { fragmentOf, textOf } from "./share";
import { examples } from "./tour";
import { element } from "./views";

const DRAFT = "kao-draft";
const TYPING_PAUSE = 200;

let pause: number | undefined;
/** The text that an example or a link put there. It is not the user's own, and is no draft. */
let opened = "";

const editor = new Editor(part("editor"), {
  edited() {
    results.abandon();
    clearTimeout(pause);
    pause = window.setTimeout(() => void results.check(), TYPING_PAUSE);
    if (editor.text === opened) return;
    draft(editor.text);
    part("notice").hidden = true;
    tour.value = DRAFT;
    history.replaceState(null, "", location.pathname + location.search);
  },
  moved: (line) => results.chooseLine(line),
  asked: () => void results.check(),
});
const results = new Results(editor);
const tour = part<HTMLSelectElement>("tour");

/** Stores or fetches what the user last typed. A browser may forbid both. */
function draft(text?: string): string | null {
  try {
    if (text !== undefined) localStorage.setItem(DRAFT, text);
    return localStorage.getItem(DRAFT);
  } catch {
    return null;
  }
}

function open(text: string): void {
  opened = text.replace(/\r\n?/g, "\n");
  editor.text = opened;
}

function openChoice(choice: string): void {
  tour.value = choice;
  history.replaceState(null, "", location.pathname + location.search);
  open(examples[Number(choice)]?.text ?? draft() ?? "check a* = a*; a*\n");
}

function notice(...content: (Node | string)[]): void {
  part("notice").hidden = false;
  part("notice").replaceChildren(...content);
}

async function openAddress(): Promise<void> {
  try {
    if (location.hash !== "") {
      open(await textOf(location.hash));
      tour.value = "link";
      return;
    }
  } catch {
    notice("This link is damaged or cut short, so it could not be opened.");
  }
  openChoice(draft() === null ? "0" : DRAFT);
}

async function share(): Promise<void> {
  history.replaceState(null, "", await fragmentOf(editor.text));
  const link = element("input", "") as HTMLInputElement;
  Object.assign(link, { readOnly: true, value: location.href, ariaLabel: "The link" });
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  notice(copied ? "Copied. The link holds the whole text:" : "This link holds the whole text:", link);
  link.select();
}

tour.append(...examples.map((example, index) => new Option(example.title, String(index))), new Option("Your own text", DRAFT));
tour.append(Object.assign(new Option("A shared link", "link"), { hidden: true }));
tour.addEventListener("change", () => openChoice(tour.value));
part("next").addEventListener("click", () => openChoice(String((Number(tour.value) + 1 || 0) % examples.length)));
part("share").addEventListener("click", () => void share());
part("stop").addEventListener("click", () => results.stop());
part("again").addEventListener("click", () => void results.check());
window.addEventListener("keydown", (event) => event.key === "Escape" && results.stop());
window.addEventListener("hashchange", () => void openAddress());
void openAddress();
