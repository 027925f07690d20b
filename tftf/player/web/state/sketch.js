// @ts-check
// A sketch as RGBA bytes, row by row. The alpha tells a picture's pixel from a stroke's; an unobserved one is all zero.

/** @import { Point } from "../types.js" */

export const PICTURE = 255;
export const PEN = 254;
const [LIGHT, FAINTEST_INK] = [110, 10];
const THICKEST = 0.2; // of the picture; a square of this side fits into no stroke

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
 * Makes a reduced picture a sketch, as the command does. For a `grey` flow, dark ink becomes light.
 * @param {Uint8ClampedArray} pixels
 * @param {boolean} grey
 */
export function settle(pixels, grey) {
  const places = Array.from({ length: pixels.length / 4 }, (_, k) => 4 * k);
  const densest = Math.max(...places.map((k) => pixels[k + 3]));
  const seen = places.filter((k) => pixels[k + 3] > 0.4 * densest);
  const colours = seen.map((k) => [...pixels.subarray(k, k + 3)]);
  const shades = colours.map(([red, green, blue]) => 0.299 * red + 0.587 * green + 0.114 * blue);
  const light = shades.filter((shade) => shade > LIGHT).length / shades.length;
  const sorted = shades.toSorted((a, b) => a - b);
  const [ink, paper] = [sorted[0], sorted[sorted.length >> 1]];
  const onPaper = paper > LIGHT && ink < paper - FAINTEST_INK;
  const alpha = areThin(seen, Math.sqrt(places.length)) ? PEN : PICTURE;
  pixels.fill(0);
  seen.forEach((k, n) => {
    const shade = onPaper ? (255 * (paper - shades[n])) / (paper - ink) : light ? shades[n] : 255;
    pixels.set([...(grey ? [shade, shade, shade] : colours[n]), alpha], k);
  });
}

/**
 * @param {number[]} seen the places of the observed pixels' first bytes
 * @param {number} side
 */
function areThin(seen, side) {
  const [pixels, width] = [new Set(seen.map((k) => k / 4)), Math.max(1, Math.round(THICKEST * side))];
  const square = Array.from({ length: width ** 2 }, (_, k) => (k % width) + side * Math.floor(k / width));
  return ![...pixels].some((k) => (k % side) + width <= side && square.every((step) => pixels.has(k + step)));
}

/**
 * @param {Uint8ClampedArray} pixels
 * @param {number} alpha
 */
export function holds(pixels, alpha) {
  return pixels.some((value, k) => k % 4 === 3 && value === alpha);
}
