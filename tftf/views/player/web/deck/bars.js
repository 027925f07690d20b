// @ts-check
// The posterior over classes, as small bars in the result line.

import { make } from "../dom.js";
import { percent } from "../views/drawing.js";

const NAMED_FROM = 0.03;

/**
 * @param {Record<string, number>} shares
 * @returns {HTMLElement[]} one entry, or none without classes
 */
export function classBars(shares) {
  const all = Object.entries(shares);
  if (!all.length) return [];
  // Digits fit in a row; of longer names, only those with some weight do.
  const shown = all.filter(([name, share]) => name.length === 1 || share >= NAMED_FROM);
  const tallest = Math.max(...Object.values(shares));
  const bars = make("dd", "tf-bars");
  for (const [name, share] of shown) {
    const bar = Object.assign(make("span", "", name), { title: `${name}: ${percent(share)}` });
    bar.style.setProperty("--tf-share", String(share / tallest));
    bars.append(bar);
  }
  const entry = make("div", "tf-figure tf-classes");
  entry.dataset.tells = "verdict";
  entry.append(make("dt", "", "Classes"), bars);
  return [entry];
}
