// The user's files, in the browser's local storage.
//
// Each file has a key of its own, so tabs that work on different files never write to the same one.
// What the browser refuses to store stays in memory.

const PREFIX = "kao-file:";

/** The key of the one text that the first release kept. */
const DRAFT = "kao-draft";

export interface Stored {
  name: string;
  text: string;
}

function parsed(json: string | null): Stored | undefined {
  if (json === null) return undefined;
  try {
    const { name, text } = JSON.parse(json) as Partial<Stored>;
    if (typeof name === "string" && typeof text === "string") return { name, text };
  } catch {
    // Whatever is there is shown as it is.
  }
  return { name: "recovered.kao", text: json };
}

/** A browser may forbid every use of its storage. */
export function attempt<Value>(use: () => Value): Value | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export class Files {
  private readonly unsaved = new Map<string, Stored>();

  /** `changed` is called when another tab has changed a file. */
  constructor(changed: () => void) {
    window.addEventListener("storage", ({ key }) => (key === null || key.startsWith(PREFIX)) && changed());
    window.addEventListener("beforeunload", (event) => this.unsaved.size > 0 && event.preventDefault());
  }

  /** Makes a file of the first release's draft, if there is one, and gives its id. */
  adoptDraft(): string | undefined {
    const text = attempt(() => localStorage.getItem(DRAFT));
    if (typeof text !== "string") return undefined;
    const id = this.all().find(([, file]) => file.text === text)?.[0] ?? this.create("draft.kao", text);
    if (this.isSaved(id)) localStorage.removeItem(DRAFT);
    return id;
  }

  /** Each file with its id, in the order of their names. */
  all(): [string, Stored][] {
    const keys = (attempt(() => Object.keys(localStorage)) ?? []).filter((key) => key.startsWith(PREFIX));
    const ids = new Set([...keys.map((key) => key.slice(PREFIX.length)), ...this.unsaved.keys()]);
    const files = [...ids].map((id) => [id, this.get(id)]).filter((entry): entry is [string, Stored] => entry[1] !== undefined);
    return files.toSorted((one, other) => one[1].name.localeCompare(other[1].name, undefined, { numeric: true }));
  }

  get(id: string): Stored | undefined {
    return this.unsaved.get(id) ?? parsed(attempt(() => localStorage.getItem(PREFIX + id)) ?? null);
  }

  isSaved(id: string): boolean {
    return !this.unsaved.has(id);
  }

  /** Gives false if the storage has the file and no room for the change. An id is never in both it and memory. */
  set(id: string, file: Stored): boolean {
    try {
      localStorage.setItem(PREFIX + id, JSON.stringify(file));
      this.unsaved.delete(id);
    } catch {
      if (attempt(() => localStorage.getItem(PREFIX + id))) return false;
      this.unsaved.set(id, file);
    }
    return true;
  }

  /** Adds a file with about that name, and gives its id. */
  create(name: string, text: string): string {
    const id = crypto.getRandomValues(new BigUint64Array(1)).join("");
    this.set(id, { name: this.freeName(name), text });
    return id;
  }

  remove(id: string): void {
    this.unsaved.delete(id);
    attempt(() => localStorage.removeItem(PREFIX + id));
  }

  /** `name`, with a number if a file other than `own` has it. */
  freeName(name: string, own?: string): string {
    const taken = new Set(this.all().flatMap(([id, file]) => (id === own ? [] : [file.name])));
    let free = name;
    for (let number = 2; taken.has(free); number += 1) free = name.replace(/(\.[^.]*)?$/, `-${number}$1`);
    return free;
  }
}
