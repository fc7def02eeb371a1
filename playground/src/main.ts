// Wires the page together: the editor, the results, the files and the reference.

import "./style.css";

import { completion } from "./completion";
import { notice, part } from "./dom";
import { Editor } from "./editor";
import { Engine } from "./engine";
import { setUpReference } from "./reference";
import { Results } from "./results";
import { fragmentOf } from "./share";
import { Workspace } from "./workspace";

const TYPING_PAUSE = 200;

let pause: number | undefined;

/** It is asked only what takes no time, so it is never stopped. */
const clerk = new Engine();

const listeners = {
  changed(isTyped: boolean): void {
    if (isTyped) workspace.save();
    results.abandon();
    clearTimeout(pause);
    pause = window.setTimeout(() => void results.check(), isTyped ? TYPING_PAUSE : 0);
  },
  moved: (): void => results.followCursor(),
  asked: (): void => void results.check(),
};
const editor = new Editor(part("editor"), listeners, completion(clerk));
const results = new Results(editor);
const workspace = new Workspace(editor, clerk);
const [menu, chooser] = [part<HTMLSelectElement>("files"), part<HTMLInputElement>("chooser")];

async function share(): Promise<void> {
  const value = new URL(await fragmentOf(editor.text), location.href).href;
  const link = Object.assign(document.createElement("input"), { readOnly: true, value, ariaLabel: "The link" });
  const copied = await navigator.clipboard?.writeText(value).then(() => true, () => false);
  notice(copied ? "Copied. The link holds the whole text:" : "This link holds the whole text:", link);
  link.select();
}

const actions: Record<string, () => void> = {
  next: () => workspace.openNextExample(),
  new: () => workspace.create(),
  open: () => chooser.click(),
  download: () => workspace.download(),
  rename: () => workspace.rename(),
  delete: () => workspace.remove(),
  share: () => void share(),
  stop: () => results.stop(),
  again: () => void results.check(),
};
for (const [id, action] of Object.entries(actions)) part(id).addEventListener("click", action);
menu.addEventListener("change", () => workspace.open(menu.value));
chooser.addEventListener("change", () => void workspace.upload([...(chooser.files ?? [])]).then(() => (chooser.value = "")));
window.addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
window.addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  void workspace.upload([...event.dataTransfer.files]);
});
window.addEventListener("keydown", (event) => {
  if (event.key === "Escape") results.stop();
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  workspace.download();
});
window.addEventListener("hashchange", () => void workspace.openAddress());
void workspace.openAddress();
void setUpReference(clerk, (text) => workspace.visit("sample.kao", text));
