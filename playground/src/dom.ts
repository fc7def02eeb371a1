// Making and finding elements. Text only ever becomes text nodes.

export function part<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** A button that shows `text`, and that a screen reader calls `label`. */
export function button(text: string, action: () => void, label = text): HTMLButtonElement {
  const made = Object.assign(document.createElement("button"), { type: "button", textContent: text });
  if (label !== text) Object.assign(made, { ariaLabel: label, title: label });
  made.addEventListener("click", action);
  return made;
}

/** Shows a message above the editor, or with no content takes it away. */
export function notice(...content: (Node | string)[]): void {
  part("notice").hidden = content.length === 0;
  part("notice").replaceChildren(...content);
}

export function download(name: string, text: string, type: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
