// @ts-check
// The densities of a toy at time t, as in views/densities.py. Coordinates are u along the motion's axis and w across it.

/** @import { Box, LogDensity, Motion } from "../types.js" */

const CARRIED_SIDE = 96;
const INSTANT = 1e-9;
const NEGLIGIBLE = -25; // in nats under the largest share

/** A mixture's x_t. Each call of `at` leaves the velocity and the score there in the fields. */
class Marginal {
  velocityU = 0;
  velocityW = 0;
  scoreU = 0;
  scoreW = 0;

  /**
   * @param {number[][]} parts
   * @param {number} t
   * @param {number} scale
   */
  constructor(parts, t, scale) {
    this.t = t;
    this.parts = parts.map(([u, w, spread, weight]) => {
      const variance = t ** 2 * spread + ((1 - t) * scale) ** 2;
      const slope = t * spread - (1 - t) * scale ** 2;
      return { u, w, precision: 1 / variance, slope, height: Math.log(weight / variance), log: 0.5 };
    });
  }

  /** @type {LogDensity} */
  at(u, w) {
    const { t, parts } = this;
    let peak = Number.NEGATIVE_INFINITY;
    for (const part of parts) {
      const du = u - t * part.u;
      const dw = w - t * part.w;
      part.log = part.height - 0.5 * part.precision * (du * du + dw * dw);
      if (part.log > peak) peak = part.log;
    }
    let total = 0;
    this.velocityU = this.velocityW = this.scoreU = this.scoreW = 0;
    for (const part of parts) {
      if (part.log - peak < NEGLIGIBLE) continue;
      const share = Math.exp(part.log - peak);
      const pullU = share * part.precision * (u - t * part.u);
      const pullW = share * part.precision * (w - t * part.w);
      total += share;
      this.velocityU += share * part.u + part.slope * pullU;
      this.velocityW += share * part.w + part.slope * pullW;
      this.scoreU -= pullU;
      this.scoreW -= pullW;
    }
    this.velocityU /= total;
    this.velocityW /= total;
    this.scoreU /= total;
    this.scoreW /= total;
    return peak + Math.log(total);
  }
}

/** A function's values at even nodes of a box, row by row. */
export class Lattice {
  /**
   * @param {Box} box
   * @param {number} columns
   * @param {number} rows
   * @param {LogDensity} value
   */
  constructor([left, bottom, right, top], columns, rows, value) {
    this.left = left;
    this.bottom = bottom;
    this.columns = columns;
    this.rows = rows;
    this.wide = (right - left) / (columns - 1);
    this.high = (top - bottom) / (rows - 1);
    this.values = new Float64Array(columns * rows);
    this.peak = Number.NEGATIVE_INFINITY;
    for (let row = 0, n = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++, n++) {
        this.values[n] = value(left + column * this.wide, bottom + row * this.high);
        if (this.values[n] > this.peak) this.peak = this.values[n];
      }
    }
  }

  /** @type {LogDensity} bilinear between the nodes, and level outside them */
  at(u, w) {
    const { values, columns } = this;
    const x = Math.min(columns - 1.000001, Math.max(0, (u - this.left) / this.wide));
    const y = Math.min(this.rows - 1.000001, Math.max(0, (w - this.bottom) / this.high));
    const n = Math.floor(y) * columns + Math.floor(x);
    const right = x - Math.floor(x);
    const lower = values[n] + right * (values[n + 1] - values[n]);
    const upper = values[n + columns] + right * (values[n + columns + 1] - values[n + columns]);
    return lower + (y - Math.floor(y)) * (upper - lower);
  }
}

/** @type {(a: number, b: number) => number} */
const logAdd = (a, b) => Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));

/** @type {WeakMap<Motion, Densities>} */
const known = new WeakMap();

/** @param {Motion} motion */
export function densitiesOf(motion) {
  const found = known.get(motion) ?? new Densities(motion);
  known.set(motion, found);
  return found;
}

class Densities {
  /** @type {LogDensity[]} at the window's end and after each move, as far as they have been needed */
  carried = [];

  /** @param {Motion} motion */
  constructor(motion) {
    this.motion = motion;
  }

  /** @type {(name: "prior" | "posterior", t: number) => LogDensity} */
  marginal(name, t) {
    const marginal = new Marginal(this.motion[name], t, this.motion.scale);
    return (u, w) => marginal.at(u, w);
  }

  /**
   * Whether g weighs the particles at this time.
   * @param {number} t
   */
  looksAhead(t) {
    const { lookahead, window } = this.motion;
    return ["estimate", "exact"].includes(lookahead) && t >= window[0] - INSTANT && t <= window[1] + INSTANT && t < 1;
  }

  /**
   * What the particles follow, with their weights: a marginal by its name, or null where it is not known.
   * @param {number} t
   * @returns {LogDensity | "prior" | "posterior" | null}
   */
  target(t) {
    const { weighted, lookahead, window, prior, scale } = this.motion;
    if (t === 1 && weighted) return "posterior";
    if (!lookahead) return null;
    if (lookahead === "none" || t < window[0] - INSTANT) return "prior";
    const marginal = new Marginal(prior, t, scale);
    if (this.looksAhead(t)) {
      return lookahead === "exact" ? "posterior" : (u, w) => marginal.at(u, w) + this.estimate(marginal, u, w);
    }
    const factor = this.logCarried(t);
    return (u, w) => marginal.at(u, w) + factor(u, w);
  }

  /** @type {(t: number) => LogDensity} */
  logLookahead(t) {
    const marginal = new Marginal(this.motion.prior, t, this.motion.scale);
    const ideal = this.marginal("posterior", t);
    return (u, w) => {
      const logPrior = marginal.at(u, w);
      return this.motion.lookahead === "exact" ? ideal(u, w) - logPrior : this.estimate(marginal, u, w);
    };
  }

  /** @type {(marginal: Marginal, u: number, w: number) => number} the marginal was last asked about this point */
  estimate({ t, velocityU, velocityW }, u, w) {
    const { y, variance, power, floor, tempering } = this.motion;
    const du = u + (1 - t) * velocityU - y[0];
    const dw = w + (1 - t) * velocityW - y[1];
    const seen = (-power * (du * du + dw * dw)) / (2 * variance);
    const trust = tempering ? (t * t) / (t * t + tempering * (1 - t) * (1 - t)) : 1;
    return trust * (floor ? logAdd(seen, Math.log(floor) + power * Math.log(2 * Math.PI * variance)) : seen);
  }

  /** @type {(t: number) => LogDensity} after the interval the weights stay fixed, so π_t = p_t·E[g at its end | x_t] */
  logCarried(t) {
    const { window, moves } = this.motion;
    const times = [window[1], ...moves.map(([end]) => end)];
    const n = times.findIndex((time) => time >= t);
    this.carried[0] ??= this.logLookahead(times[0]);
    for (let m = this.carried.length; m <= n; m++) {
      this.carried[m] = this.carry(this.carried[m - 1], times[m - 1], times[m], moves[m - 1][1]);
    }
    const [before, after] = this.carried.slice(n - 1);
    const share = (t - times[n - 1]) / (times[n] - times[n - 1]);
    return (u, w) => (1 - share) * before(u, w) + share * after(u, w);
  }

  /**
   * The mean over one move of the reverse-time SDE, at four points of its noise.
   * @type {(factor: LogDensity, start: number, end: number, diffusion: number) => LogDensity}
   */
  carry(factor, start, end, diffusion) {
    const { prior, scale, window } = this.motion;
    const [there, midway] = [end, (start + end) / 2].map((t) => new Marginal(prior, t, scale));
    const [step, kick] = [end - start, 2 * Math.sqrt(diffusion)];
    const box = this.box([window[1], 1], ["prior", "posterior"]);
    const lattice = new Lattice(box, CARRIED_SIDE, CARRIED_SIDE, (u, w) => {
      there.at(u, w);
      midway.at(u - (step / 2) * there.velocityU, w - (step / 2) * there.velocityW);
      const backU = u - step * midway.velocityU + diffusion * there.scoreU;
      const backW = w - step * midway.velocityW + diffusion * there.scoreW;
      if (!kick) return factor(backU, backW);
      const along = logAdd(factor(backU + kick, backW), factor(backU - kick, backW));
      return logAdd(along, logAdd(factor(backU, backW + kick), factor(backU, backW - kick))) - Math.log(4);
    });
    return (u, w) => lattice.at(u, w);
  }

  /** @type {(part: number[], t: number) => number} */
  deviation(part, t) {
    return Math.sqrt(t ** 2 * part[2] + ((1 - t) * this.motion.scale) ** 2);
  }

  /** @type {(t: number) => number} the deviation of the posterior's narrowest component */
  narrowest(t) {
    return Math.min(...this.motion.posterior.map((part) => this.deviation(part, t)));
  }

  /** @type {(times: number[], names: ("prior" | "posterior")[], deviations?: number) => Box} */
  box(times, names, deviations = 4.5) {
    const parts = names.flatMap((name) => this.motion[name]);
    /** @type {(axis: number, sign: number) => number} */
    const end = (axis, sign) =>
      sign *
      Math.max(
        ...times.flatMap((t) => parts.map((part) => sign * t * part[axis] + deviations * this.deviation(part, t))),
      );
    return [end(0, -1), end(1, -1), end(0, 1), end(1, 1)];
  }

  /**
   * The probabilities of even cells along the axis, from −span to span.
   * @param {LogDensity | "prior" | "posterior"} density
   * @param {number} t
   * @param {number} cells
   */
  profile(density, t, cells) {
    const [, bottom, , top] = this.box([t], ["prior", "posterior"], 3.5);
    const edge = this.motion.span * (1 - 1 / cells);
    const rows = Math.min(48, Math.max(12, Math.ceil((top - bottom) / this.narrowest(t))));
    const value = typeof density === "string" ? this.marginal(density, t) : density;
    const { values, peak } = new Lattice([-edge, bottom, edge, top], cells, rows, value);
    const masses = new Float64Array(cells);
    for (let n = 0; n < values.length; n++) masses[n % cells] += Math.exp(values[n] - peak);
    const total = masses.reduce((sum, mass) => sum + mass);
    return masses.map((mass) => mass / total);
  }
}
