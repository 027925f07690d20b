// @ts-check
// A row of what the flow draws by itself, under a run's pictures.

import { make } from "../dom.js";

/**
 * It keeps the last run's row until this one's has come, unless that was of another problem.
 * @param {HTMLElement} row
 * @param {{ header: { problem: string }, result: { unsteered?: string[] } | null }} recording
 */
export function showUnsteered(row, { header, result }) {
  const urls = result?.unsteered ?? (row.dataset.problem === header.problem ? null : []);
  row.dataset.problem = header.problem;
  if (!urls || (row.querySelector("img")?.src ?? "") === (urls[0] ?? "")) return;
  const alt = "A sample of the flow without steering";
  row.lastElementChild?.replaceChildren(...urls.map((src) => Object.assign(make("img", ""), { src, alt })));
}
