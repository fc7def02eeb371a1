// A picture that can be zoomed and moved. It is an image, so nothing in it is ever markup of the page.

import { button, download, element } from "./dom";
import type { Picture } from "./protocol";
import { failure } from "./views";

const STEP = 1.4;
const MOST = 4;
const LEAST_PIXELS = 80;
/** How far the wheel turns to zoom by a factor of e. */
const WHEEL = 300;

export function figure(found: Picture, caption: string): HTMLElement {
  const title = element("figcaption", "", element("span", "", caption));
  if ("errors" in found) return element("figure", "", title, failure(found));
  const image = Object.assign(new Image(), { alt: caption, draggable: false, src: `data:image/svg+xml,${encodeURIComponent(found.svg)}` });
  const frame = Object.assign(element("div", "frame", image), { tabIndex: 0 });
  const whole = element("figure", "", title, frame);

  /** Keeps the point that is `x` and `y` into the frame where it is. */
  const zoom = (factor: number, x = frame.clientWidth / 2, y = frame.clientHeight / 2): void => {
    const [before, corner] = [image.getBoundingClientRect(), frame.getBoundingClientRect()];
    const width = Math.min(MOST * image.naturalWidth, Math.max(factor * before.width, Math.min(before.width, LEAST_PIXELS)));
    frame.classList.add("zoomed");
    image.style.width = `${width}px`;
    frame.scrollTo(((corner.x + x - before.x) * width) / before.width - x, ((corner.y + y - before.y) * width) / before.width - y);
  };
  const fit = (): void => {
    frame.classList.remove("zoomed");
    image.style.width = "";
  };
  const enlarge = (): void => {
    whole.classList.toggle("large");
    fit();
  };

  const tools = [
    button("−", () => zoom(1 / STEP), "Zoom out"),
    button("+", () => zoom(STEP), "Zoom in"),
    button("Fit", fit),
    button("⤢", enlarge, "Fill the window, or leave it"),
    button("SVG", () => download("picture.svg", found.svg, "image/svg+xml"), "Save the picture"),
  ];
  title.append(element("span", "tools", ...tools));
  whole.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !whole.classList.contains("large")) return;
    event.stopPropagation();
    enlarge();
  });
  frame.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const corner = frame.getBoundingClientRect();
    zoom(Math.exp(-event.deltaY / WHEEL), event.clientX - corner.x, event.clientY - corner.y);
  });
  image.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) frame.scrollBy(-event.movementX, -event.movementY);
  });
  return whole;
}
