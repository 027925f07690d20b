// @ts-check
// The closed lines that hold given shares of a density.

import { Lattice } from "./densities.js";

/** @import { Box, LogDensity, Point } from "../types.js" */

export const MASSES = [0.95, 0.75, 0.4];
const FAINTEST = 9; // in nats under the peak
const LEVELS = 360;
const NODES_A_DEVIATION = 3;
const SIDES = [40, 150];

/** @type {(density: LogDensity, box: Box, deviation: number) => Lattice} */
export function sampled(density, box, deviation) {
  const side = (/** @type {number} */ length) =>
    Math.min(SIDES[1], Math.max(SIDES[0], Math.ceil((NODES_A_DEVIATION * length) / deviation)));
  return new Lattice(box, side(box[2] - box[0]), side(box[3] - box[1]), density);
}

/**
 * The part of the box in which a density of unknown shape is not negligible.
 * @type {(density: LogDensity, box: Box) => Box}
 */
export function narrowed(density, box) {
  const { values, peak, columns, left, bottom, wide, high } = new Lattice(box, SIDES[0], SIDES[0], density);
  const seen = [...values.keys()].filter((n) => values[n] > peak - FAINTEST);
  const [across, up] = [seen.map((n) => n % columns), seen.map((n) => Math.floor(n / columns))];
  return [
    left + wide * (Math.min(...across) - 1),
    bottom + high * (Math.min(...up) - 1),
    left + wide * (Math.max(...across) + 1),
    bottom + high * (Math.max(...up) + 1),
  ];
}

/** @param {Lattice} lattice */
function levelsOf({ values, peak }) {
  const masses = new Float64Array(LEVELS);
  for (const value of values) {
    // Shared between two levels, so that the contours move smoothly with the time.
    const depth = ((peak - value) / FAINTEST) * LEVELS;
    if (!(depth < LEVELS - 1)) continue;
    const [level, mass] = [Math.floor(depth), Math.exp(value - peak)];
    masses[level] += mass * (1 - depth + level);
    masses[level + 1] += mass * (depth - level);
  }
  const total = masses.reduce((sum, mass) => sum + mass);
  return MASSES.map((share) => {
    let [level, left] = [0, share * total];
    while (left > masses[level]) left -= masses[level++];
    return peak - (Math.max(0.5, level - 0.5 + left / masses[level]) * FAINTEST) / LEVELS;
  });
}

/**
 * Marching squares. Beyond the lattice lies nothing, so every line closes.
 * @type {(lattice: Lattice, level: number) => Point[][]}
 */
function trace({ values, columns, rows, left, bottom, wide, high }, level) {
  const stride = columns + 2;
  const heights = new Float64Array(stride * (rows + 2)).fill(-FAINTEST);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      heights[(row + 1) * stride + column + 1] = values[row * columns + column] - level;
    }
  }
  // An edge is twice the number of its lower left node, plus 1 if it is upright.
  /** @type {Map<number, number>} */
  const next = new Map();
  for (let n = 0; n < heights.length - stride - 1; n++) {
    const above = heights[n] > 0;
    if (above === heights[n + 1] > 0 && above === heights[n + stride] > 0 && above === heights[n + stride + 1] > 0)
      continue;
    const inside = [n, n + 1, n + stride + 1, n + stride].map((node) => heights[node] > 0);
    const edges = [2 * n, 2 * n + 3, 2 * (n + stride), 2 * n + 1];
    const crossed = [0, 1, 2, 3].filter((side) => inside[side] !== inside[(side + 1) % 4]);
    crossed.forEach((side, k) => {
      if (inside[side]) next.set(edges[side], edges[crossed[(k + 1) % crossed.length]]);
    });
  }
  /** @type {(edge: number) => Point} */
  const place = (edge) => {
    const [n, upright] = [edge >> 1, edge & 1];
    const share = heights[n] / (heights[n] - heights[n + (upright ? stride : 1)]);
    const [column, row] = [
      (n % stride) - 1 + (upright ? 0 : share),
      Math.floor(n / stride) - 1 + (upright ? share : 0),
    ];
    return [left + column * wide, bottom + row * high];
  };
  const lines = [];
  for (const first of next.keys()) {
    const line = [];
    for (let edge = first, after = next.get(edge); after !== undefined; edge = after, after = next.get(edge)) {
      line.push(place(edge));
      next.delete(edge);
    }
    lines.push(line);
  }
  return lines;
}

/** @type {(lattice: Lattice) => Point[][][]} for each of MASSES, its lines */
export function contours(lattice) {
  return levelsOf(lattice).map((level) => trace(lattice, level));
}
