// Which text is open, and where an edit of it goes.
//
// An example or a link is never written to: the first edit makes a new file of it. A file is written
// to only if it still has the text that this tab saw last. Otherwise the edit becomes a file too.

import type { EditorState } from "@codemirror/state";

import { button, download, notice, part } from "./dom";
import type { Editor } from "./editor";
import type { Engine } from "./engine";
import { Files, type Stored, attempt } from "./files";
import { MAX_BYTES, textOf } from "./share";
import { examples } from "./tour";

/** The key of what was open last: in this tab, and in any. */
const LAST = "kao-open";

const FIRST_CLAIM = "check a* = a*; a*\n";

/** The value of a choice in the menu is the id of a file, or this and the name of an example, or `VISITOR`. */
const EXAMPLE = "example:";
const VISITOR = "visitor";

function group(label: string, options: HTMLOptionElement[]): HTMLElement[] {
  const made = Object.assign(document.createElement("optgroup"), { label });
  made.append(...options);
  return options.length > 0 ? [made] : [];
}

export class Workspace {
  private readonly files = new Files(() => this.catchUp());
  private readonly menu = part<HTMLSelectElement>("files");
  private readonly states = new Map<string, EditorState>();
  private choice = VISITOR;
  /** What is open, as this tab last read or wrote it. */
  private seen: Stored = { name: "untitled.kao", text: "" };

  constructor(
    private readonly editor: Editor,
    private readonly engine: Engine,
  ) {}

  /** Opens the link in the address, or else what was open last. */
  async openAddress(): Promise<void> {
    const adopted = this.files.adoptDraft();
    const text = location.hash === "" ? undefined : await textOf(location.hash).catch(() => null);
    if (typeof text === "string") return this.show(VISITOR, { name: "shared.kao", text });
    const last = attempt(() => sessionStorage.getItem(LAST) ?? localStorage.getItem(LAST));
    this.openFirst([adopted, last]);
    if (text === null) notice("This link is damaged or cut short, so it could not be opened.");
  }

  open(choice: string): void {
    this.openFirst([choice]);
  }

  /** Opens a text that is not the user's own. */
  visit(name: string, text: string): void {
    this.forgetLink();
    this.show(VISITOR, { name, text });
  }

  openNextExample(): void {
    const at = examples.findIndex((example) => EXAMPLE + example.name === this.choice);
    this.open(EXAMPLE + examples[(at + 1) % examples.length]?.name);
  }

  create(): void {
    this.open(this.files.create("untitled.kao", FIRST_CLAIM));
    this.editor.focus();
  }

  /** Stores what the user has typed. */
  save(): void {
    const [text, stored, name] = [this.editor.text, this.files.get(this.choice), this.seen.name];
    const isAsSeen = stored?.text === this.seen.text;
    if (isAsSeen && this.files.set(this.choice, { name: stored.name, text })) {
      this.seen = { name: stored.name, text };
      if (part("notice").querySelector("input")) notice();
    } else {
      this.choice = this.files.create(name, text);
      this.seen = { name: this.files.get(this.choice)?.name ?? name, text };
      this.forgetLink();
      this.list();
      if (stored && !isAsSeen) notice(`Another tab has changed ${name}. Both are kept, and this one is now ${this.seen.name}.`);
      else notice();
    }
    this.warnIfUnsaved();
  }

  rename(): void {
    const [name, stored] = [prompt("The name of the file", this.seen.name)?.trim(), this.files.get(this.choice)];
    if (!name || !stored) return;
    this.files.set(this.choice, { ...stored, name: this.files.freeName(name, this.choice) });
    this.catchUp();
    this.warnIfUnsaved();
  }

  remove(): void {
    const [id, file] = [this.choice, this.files.get(this.choice)];
    if (!file || !confirm(`Delete ${file.name}?`)) return;
    this.files.remove(id);
    this.openFirst([]);
    notice(`Deleted ${file.name}.`, button("Undo", () => this.open(this.files.create(file.name, file.text))));
  }

  download(): void {
    download(this.seen.name, this.editor.text, "application/octet-stream");
  }

  /** Adds files from the user's disk, and opens the last. */
  async upload(chosen: File[]): Promise<void> {
    const [texts, refusals] = [await Promise.all(chosen.map((file) => this.read(file))), [] as string[]];
    chosen.forEach(({ name }, index) => {
      const read = texts[index] ?? new Error();
      if (typeof read === "string") this.open(this.files.create(name, read.replace(/\r\n?/g, "\n")));
      else refusals.push(`${name} was not opened: ${read.message}.`);
    });
    if (refusals.length > 0) notice(refusals.join(" "));
  }

  private async read(file: File): Promise<string | Error> {
    if (file.size > MAX_BYTES) return new Error(`it is larger than ${MAX_BYTES >> 20} MiB`);
    const content = await file.arrayBuffer().catch(() => null);
    const bytes = content && Array.from(new Uint8Array(content), (byte) => String.fromCharCode(byte)).join("");
    const answer = bytes === null ? null : await this.engine.ask("decode", { bytes });
    if (answer === null) return new Error("it cannot be read");
    return "text" in answer ? answer.text : new Error(answer.errors.flatMap(({ message, help }) => [message, help]).filter(Boolean).join("; "));
  }

  private find(choice: string): Stored | undefined {
    return this.files.get(choice) ?? examples.find((example) => EXAMPLE + example.name === choice);
  }

  /** Opens the first of `choices` that exists, or else any file, or else the first example. */
  private openFirst(choices: (string | null | undefined)[]): void {
    this.forgetLink();
    for (const choice of [...choices, this.files.all()[0]?.[0], EXAMPLE + examples[0]?.name]) {
      const found = choice ? this.find(choice) : undefined;
      if (choice && found) return this.show(choice, found);
    }
  }

  private show(choice: string, file: Stored): void {
    this.states.set(this.choice, this.editor.state);
    [this.choice, this.seen] = [choice, file];
    this.editor.open(file.text, this.states.get(choice));
    this.list();
    notice();
    this.warnIfUnsaved();
  }

  /** Takes over what another tab has done. A file that it deleted stays here until it is left. */
  private catchUp(): void {
    const stored = this.files.get(this.choice);
    if (stored && stored.text !== this.seen.text) this.editor.follow(stored.text);
    this.seen = stored ?? this.seen;
    this.list();
  }

  private list(): void {
    const files = this.files.all().map(([id, file]) => new Option(file.name, id));
    const tour = examples.map((example) => new Option(example.title, EXAMPLE + example.name));
    const isListed = this.find(this.choice) !== undefined;
    const visitor = isListed ? [] : [new Option(`${this.seen.name} (saved once edited)`, this.choice)];
    this.menu.replaceChildren(...visitor, ...group("Your files", files), ...group("Examples", tour));
    this.menu.value = this.choice;
    for (const id of ["rename", "delete"]) part<HTMLButtonElement>(id).disabled = !this.files.get(this.choice);
    if (!isListed) return;
    attempt(() => [sessionStorage, localStorage].forEach((storage) => storage.getItem(LAST) === this.choice || storage.setItem(LAST, this.choice)));
  }

  private warnIfUnsaved(): void {
    part("unsaved").hidden = this.files.isSaved(this.choice);
  }

  private forgetLink(): void {
    history.replaceState(null, "", location.pathname + location.search);
  }
}
