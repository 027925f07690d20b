// @ts-check
// Text boxes with an optional slider. The texts go on as typed, so that the server alone decides what is valid.

import { knotsOf, number } from "../../../views/player/web/state/schedule.js";

const REST_MS = { drag: 150, typing: 450 };

export class Entry {
  /** The boxes hold something that the state does not know yet. */
  touched = false;
  /** That came from a slider or a handle. */
  dragged = false;
  timer = 0;

  /**
   * @param {HTMLElement} root
   * @param {(text: string, dragged: boolean) => void} onCommit gets the boxes' texts, one a line
   * @param {(text: string) => void} onDrag gets them while they are being dragged
   * @param {() => boolean} followed whether the picture follows the drag, so that a rest need not end it
   */
  constructor(root, onCommit, onDrag, followed) {
    this.onDrag = onDrag;
    this.followed = followed;
    this.root = root;
    this.onCommit = onCommit;
    this.allStops = root.dataset.stops?.split(" ").filter(Boolean) ?? [];
    this.stops = this.allStops;
    this.boxes = /** @type {HTMLInputElement[]} */ ([...root.querySelectorAll("input[type=text], textarea")]);
    this.thumbs = /** @type {HTMLInputElement[]} */ ([...root.querySelectorAll("input[type=range]")]);
    this.thumbs.forEach((thumb, end) => {
      thumb.addEventListener("input", () => this.slide(end));
      // A drag that ends where it began fires no change.
      for (const name of ["change", "pointerup"]) thumb.addEventListener(name, () => this.commit());
    });
    for (const box of this.boxes) {
      box.addEventListener("input", () =>
        this.touch(this.thumbs.length && Number.isFinite(number(box.value)) ? REST_MS.typing : null),
      );
      box.addEventListener("blur", () => document.hasFocus() && this.commit());
      box.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || box.getAttribute("wrap") || event.isComposing) return;
        event.preventDefault();
        this.commit();
      });
    }
    /** @type {HTMLElement | null} */
    const track = root.querySelector(".track");
    track?.addEventListener("pointerdown", ({ target, offsetX }) => {
      if (target === track) this.press(offsetX / track.clientWidth);
    });
  }

  get text() {
    return this.boxes.map((box) => box.value).join("\n");
  }

  /**
   * @param {string} text
   * @param {number} [most] the highest stop that the host allows
   */
  show(text, most = Number.POSITIVE_INFINITY) {
    this.stops = this.allStops.filter((stop) => !(Number(stop) > most));
    const texts = this.boxes.length > 1 ? text.split("\n") : [text];
    if (!this.touched && text !== this.text)
      for (const [end, box] of this.boxes.entries()) box.value = texts[end] ?? "";
    if (!this.touched) this.markShape();
    this.placeThumbs();
  }

  /** @param {string} text from a handle elsewhere on the page */
  drag(text) {
    this.boxes[0].value = text;
    this.markShape();
    this.moved();
    this.root.dispatchEvent(new Event("input", { bubbles: true }));
  }

  markShape() {
    this.root.toggleAttribute("data-shaped", Boolean(this.root.querySelector("[data-shape]") && knotsOf(this.text)));
  }

  moved() {
    this.touch(null);
    this.dragged = true;
    this.onDrag(this.text);
    this.timer = setTimeout(() => this.followed() || this.commit(), REST_MS.drag);
  }

  commit() {
    clearTimeout(this.timer);
    if (!this.touched) return;
    this.touched = false;
    this.onCommit(this.text, this.dragged);
  }

  /** @param {number | null} delay after which the texts count; null waits for Enter */
  touch(delay) {
    clearTimeout(this.timer);
    this.touched = true;
    this.dragged = false;
    this.placeThumbs();
    if (delay !== null) this.timer = setTimeout(() => this.commit(), delay);
  }

  /** @param {number} end */
  slide(end) {
    const { boxes } = this;
    boxes[end].value = this.stops[Number(this.thumbs[end].value)];
    // One end pushes the other along.
    if (boxes.length > 1 && number(boxes[0].value) > number(boxes[1].value)) boxes[1 - end].value = boxes[end].value;
    this.moved();
  }

  /**
   * Two thumbs share a track that neither owns, so a press on it moves the nearer one.
   * @param {number} share of the track
   */
  press(share) {
    const stop = Math.round(share * (this.stops.length - 1));
    const [low, high] = this.thumbs;
    const end = high && 2 * stop > Number(low.value) + Number(high.value) ? 1 : 0;
    this.thumbs[end].value = String(stop);
    this.slide(end);
    this.commit();
  }

  placeThumbs() {
    const last = this.stops.length - 1;
    const shares = this.thumbs.map((thumb, end) => {
      const text = this.boxes[end].value;
      const gaps = this.stops.map((stop) => (stop === text ? 0 : Math.abs(number(stop) - number(text))));
      const nearest = gaps.indexOf(Math.min(...gaps.filter((gap) => gap >= 0)));
      Object.assign(thumb, { max: last, ariaValueText: text }, nearest < 0 ? {} : { value: nearest });
      return Number(thumb.value) / last;
    });
    this.root.style.setProperty("--from", String(shares.length > 1 ? shares[0] : 0));
    this.root.style.setProperty("--to", String(shares.at(-1)));
    // Where both thumbs meet at the right end, the one that can still move lies on top.
    this.thumbs[0]?.classList.toggle("above", shares[0] > 0.5);
  }
}
