// @ts-check
// What a sweep's rows say, in numbers and in words. It knows nothing of the screen.

import { minus } from "../../player/web/deck/results.js";

/** @import { Row, Study } from "./types.js" */
/** @typedef {{ series: number, value: number, row: Row }} Dot */

/** @type {(values: number[]) => number} */
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** @type {(rows: Row[], key: string) => number[]} */
export const figures = (rows, key) => rows.flatMap((row) => row[key] ?? []);

/** @type {(study: Study) => Dot[]} */
export const dotsOf = ({ series }) =>
  series.flatMap(({ cells }, n) => cells.flatMap(({ rows }, value) => rows.map((row) => ({ series: n, value, row }))));

/** @type {(study: Study) => string[]} the keys of the quantities that any run has */
export const quantities = (study) =>
  Object.keys(study.names).filter((key) => dotsOf(study).some(({ row }) => typeof row[key] === "number"));

/** @type {(study: Study, dot: Dot) => string} the seed is the last part of a link */
export const linkOfDot = (study, { series, value, row }) =>
  study.series[series].cells[value].link.replace(/\d+$/, String(row.seed));

/** @param {number} value */
export const short = (value) =>
  minus(Math.abs(value) >= 1000 ? Math.round(value).toLocaleString("en") : String(+value.toPrecision(3)));

/** @param {number[]} values */
function withError(values) {
  const centre = mean(values);
  const error = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
  return short(centre) + (error > 0 ? ` ± ${+error.toPrecision(2)}` : "");
}

/**
 * A dot's own figure, and those of all runs like it.
 * @type {(study: Study, dot: Dot, key: string, single?: boolean) => string}
 */
export function describe(study, { series, value, row }, key, single = true) {
  const { rows, exact } = study.series[series].cells[value];
  const values = figures(rows, key);
  const where = [series ? "Pinned" : "", study.label && `${study.label} ${study.values[value]}`].filter(Boolean);
  const own = single ? ` Seed ${row.seed} has ${row[key] === null ? "none" : short(Number(row[key]))}.` : "";
  const average = values.length ? `${withError(values)} on average` : "unknown";
  const summary = `${[...where, study.names[key]].join(", ")}: ${average} over ${rows.length} runs of ${short(row.calls)} calls.`;
  const logs = figures(rows, "log_evidence");
  if (exact === null || !logs.length || (single && key !== "log_evidence")) return summary + own;
  const [ratio, gap] = [mean(logs.map((log) => Math.exp(log - exact))), mean(logs) - exact];
  const evidence = `On average p(y) is ${short(ratio)} times the exact value, and log p(y) is off by ${minus(gap.toFixed(2))}.`;
  return `${summary}${own} ${evidence}`;
}
