// @ts-check
// Where an opened picture lies on the pad. Lengths are in sides of the pad.

import { PEN, PICTURE } from "./sketch.js";

/** @typedef {{ x: number, y: number, zoom: number }} Frame its middle's offset; at zoom 1 it just covers the pad */

/** @type {Frame} */
export const MIDDLE = { x: 0, y: 0, zoom: 1 };

/** @type {(frame: Frame, picture: { width: number, height: number }) => number[]} left, top, width, height */
export function boxOf({ x, y, zoom }, { width, height }) {
  const [wide, high] = [width, height].map((length) => (zoom * length) / Math.min(width, height));
  return [0.5 + x - wide / 2, 0.5 + y - high / 2, wide, high];
}

/** @type {(frame: Frame, picture: { width: number, height: number }, dx: number, dy: number) => Frame} */
export function moved(frame, picture, dx, dy) {
  const [, , wide, high] = boxOf(frame, picture);
  // The pad's middle stays on the picture, so that it cannot be lost.
  const within = (/** @type {number} */ value, /** @type {number} */ length) =>
    Math.min(length / 2, Math.max(-length / 2, value));
  return { ...frame, x: within(frame.x + dx, wide), y: within(frame.y + dy, high) };
}

/** @type {(frame: Frame, zoom: number) => Frame} about the pad's middle */
export const zoomed = (frame, zoom) => ({ x: (frame.x * zoom) / frame.zoom, y: (frame.y * zoom) / frame.zoom, zoom });

/**
 * Brings the picture's pixels into a sketch's form, and keeps the strokes and holes where they are on the pad.
 * @param {Uint8ClampedArray} picture changed in place
 * @param {Uint8ClampedArray} pad as it was before the move
 * @param {Uint8ClampedArray} unedited the same without the visitor's changes
 */
export function withEdits(picture, pad, unedited) {
  for (let k = 0; k < picture.length; k += 4) {
    const edited = pad[k + 3] === PEN || (!pad[k + 3] && unedited[k + 3] > 127);
    if (edited) picture.set(pad.subarray(k, k + 4), k);
    else if (picture[k + 3] > 127) picture[k + 3] = PICTURE;
    else picture.fill(0, k, k + 4);
  }
}
