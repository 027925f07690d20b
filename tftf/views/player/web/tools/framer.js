// @ts-check
// Moves and zooms an opened picture on the pad.

import { boxOf, MIDDLE, moved, withEdits, zoomed } from "../state/framing.js";

/** @import { Frame } from "../state/framing.js" */
/** @typedef {{ picture: ImageBitmap, frame: Frame }} Framed */

export class Framer {
  /** @type {Framed | null} */
  held = null;
  /** @type {Uint8ClampedArray[]} the pad at the start of a move, with and without the visitor's changes */
  before = [];

  /** @param {CanvasRenderingContext2D} pen of the pad */
  constructor(pen) {
    this.pen = pen;
    this.side = pen.canvas.width;
  }

  /** @param {ImageBitmap | null} picture */
  take(picture) {
    this.held = picture && { picture, frame: MIDDLE };
  }

  /** @param {Framed} framed */
  render({ picture, frame }) {
    const { side } = this;
    const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    const [left, top, wide, high] = boxOf(frame, picture).map((length) => length * side);
    pen.imageSmoothingQuality = "high";
    pen.drawImage(picture, left, top, wide, high);
    return pen.getImageData(0, 0, side, side);
  }

  begin() {
    if (this.held) this.before = [this.pen.getImageData(0, 0, this.side, this.side).data, this.render(this.held).data];
  }

  /** @param {(framed: Framed) => Frame} change */
  apply(change) {
    if (!this.held) return;
    this.held = { ...this.held, frame: change(this.held) };
    const image = this.render(this.held);
    withEdits(image.data, this.before[0], this.before[1]);
    this.pen.putImageData(image, 0, 0);
  }

  /** @type {(dx: number, dy: number) => void} in sides of the pad */
  move(dx, dy) {
    this.apply(({ frame, picture }) => moved(frame, picture, dx, dy));
  }

  /** @param {number} zoom */
  zoom(zoom) {
    this.apply(({ frame }) => zoomed(frame, zoom));
  }
}
