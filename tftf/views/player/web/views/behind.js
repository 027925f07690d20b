// @ts-check
// What lies behind the particles of a user's model in the plane: its likelihood and its prior's samples.

import { circle, label } from "./drawing.js";
import { shading } from "./shading.js";

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {(x: number, y: number) => number[]} toScreen
 * @param {{ prior: number[][], likelihood: number[][], reach: number }} behind the likelihood in per cent of its peak
 * @param {import("../types.js").Scene["theme"]} theme
 */
export function drawBehind(pen, toScreen, { prior, likelihood, reach }, theme) {
  const [[left, top], [right, bottom]] = [toScreen(-reach, reach), toScreen(reach, -reach)];
  const opacity = (/** @type {number} */ column, /** @type {number} */ row) => 0.005 * likelihood[row][column];
  const shade = shading(theme.shade, likelihood[0].length, likelihood.length, opacity);
  pen.imageSmoothingQuality = "high";
  pen.drawImage(shade, left, top, right - left, bottom - top);
  Object.assign(pen, { fillStyle: theme.faint, globalAlpha: 0.5 });
  for (const [x, y] of prior) {
    const [across, down] = toScreen(x, y);
    circle(pen, across, down, 1.5);
    pen.fill();
  }
  circle(pen, 13, 12, 2.5);
  pen.fill();
  pen.fillStyle = theme.shade;
  pen.fillRect(8, 23, 10, 10);
  pen.globalAlpha = 1;
  const text = { font: theme.font(11), colour: theme.muted };
  label(pen, "samples of the prior", 24, 12, text);
  label(pen, "likelihood", 24, 28, text);
}
