// @ts-check
// The curves of views/schedule.py for the controls as they stand, before their run has come.

const POINTS = 40;
const LEAST_TEMPERING = 4;

/**
 * A number as it is typed, such as 0.5 or 3/16.
 * @param {string} text
 */
export function number(text) {
  const [top, bottom = "1"] = text.split("/");
  return top.trim() && bottom.trim() ? Number(top) / Number(bottom) : Number.NaN;
}

/**
 * The knots in a text such as 0.1:4,0.9:1, in the order of their times; null if it holds none.
 * @param {string} text
 * @returns {[number, number][] | null}
 */
export function knotsOf(text) {
  const pairs = (text.replace(/\s*:\s*/g, ":").match(/[^\s,;]+/g) ?? []).map((pair) => pair.split(":").map(number));
  const sound = pairs.length && pairs.every((pair) => pair.length === 2 && pair.every((part) => part >= 0));
  return sound ? /** @type {[number, number][]} */ (pairs).sort(([a], [b]) => a - b) : null;
}

/**
 * @param {string} text a number or knots
 * @param {boolean} overTime whether a number c means c/t
 * @returns {(t: number) => number}
 */
export function functionOf(text, overTime) {
  const knots = knotsOf(text);
  if (!knots) return (t) => number(text) / (overTime ? t : 1);
  return (t) => {
    const after = knots.findIndex(([time]) => time > t);
    if (after <= 0) return knots[after ? knots.length - 1 : 0][1];
    const [[start, low], [end, high]] = knots.slice(after - 1);
    return low + ((high - low) * (t - start)) / (end - start);
  };
}

/**
 * @param {Record<string, string>} settings as the header words them
 * @returns {Record<string, [number, number][]> | null} null if a value cannot be read
 */
export function scheduleOf(settings) {
  const { alpha, alpha_form, beta, interval, lookahead, tempering, diversify, likelihood_power } = settings;
  if (!interval) return null;
  const [delta, start, end] = [diversify, ...interval.split(",")].map(number);
  const [noise, push] = [functionOf(alpha, alpha_form !== "constant"), functionOf(beta, false)];
  const doubt = tempering === "auto" ? LEAST_TEMPERING : number(tempering) * number(likelihood_power);
  if (![noise(1), push(1), delta, doubt, start, end - start].every((value) => value >= 0)) return null;
  const corners = [alpha, beta].flatMap((text) => knotsOf(text) ?? []).map(([t]) => t);
  /** @type {(last: number, value: (t: number) => number) => [number, number][]} */
  const curve = (last, value) =>
    Array.from({ length: last > start ? POINTS : 0 }, (_, n) => start + ((last - start) * n) / (POINTS - 1))
      .concat(corners.filter((t) => start < t && t < last))
      .map((t) => Math.min(0.995, Math.max(0.005, t)))
      .sort((a, b) => a - b)
      .map((t) => [t, value(t)]);
  return {
    α: curve(Math.min(1, end + delta), noise),
    β: lookahead === "none" ? [] : curve(end, push),
    λ: ["none", "exact", "gaussian", "auto"].includes(lookahead)
      ? []
      : curve(end, (t) => t ** 2 / (t ** 2 + doubt * (1 - t) ** 2)),
  };
}
