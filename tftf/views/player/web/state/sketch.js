// @ts-check
// A sketch as RGBA bytes, row by row. The alpha tells a picture's pixel from a stroke's; an unobserved one is all zero.

/** @import { Point } from "../types.js" */

export const PICTURE = 255;
export const PEN = 254;

/**
 * @param {Uint8ClampedArray} pixels
 * @param {Point} from in pixels
 * @param {Point} to
 * @param {number} radius
 * @param {number[] | null} colour null rubs out
 */
export function paintStroke(pixels, [x0, y0], [x1, y1], radius, colour) {
  const side = Math.sqrt(pixels.length / 4);
  const squared = (x1 - x0) ** 2 + (y1 - y0) ** 2 || 1;
  for (let k = 0; k < side * side; k++) {
    const [x, y] = [(k % side) + 0.5 - x0, Math.floor(k / side) + 0.5 - y0];
    const along = Math.min(1, Math.max(0, (x * (x1 - x0) + y * (y1 - y0)) / squared));
    if (Math.hypot(x - along * (x1 - x0), y - along * (y1 - y0)) > radius) continue;
    pixels.set(colour ? [...colour, PEN] : [0, 0, 0, 0], 4 * k);
  }
}

/**
 * @param {Uint8ClampedArray} pixels
 * @param {number} alpha
 */
export function holds(pixels, alpha) {
  return pixels.some((value, k) => k % 4 === 3 && value === alpha);
}
