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
 * @param {Record<string, string>} settings as the header words them
 * @returns {Record<string, [number, number][]> | null} null if a value cannot be read
 */
export function scheduleOf({ alpha, alpha_form, beta, interval, tempering, diversify, likelihood_power }) {
  if (!interval) return null;
  const [c, push, delta, start, end] = [alpha, beta, diversify, ...interval.split(",")].map(number);
  const doubt = tempering === "auto" ? LEAST_TEMPERING : number(tempering) * number(likelihood_power);
  if (![c, push, delta, doubt, start, end - start].every((value) => value >= 0)) return null;
  const curve = (/** @type {number} */ last, /** @type {(t: number) => number} */ value) =>
    Array.from({ length: last > start ? POINTS : 0 }, (_, n) => {
      const t = Math.min(0.995, Math.max(0.005, start + ((last - start) * n) / (POINTS - 1)));
      return /** @type {[number, number]} */ ([t, value(t)]);
    });
  return {
    α: curve(Math.min(1, end + delta), (t) => (alpha_form === "c/t" ? c / t : c)),
    β: curve(end, () => push),
    λ: curve(end, (t) => t ** 2 / (t ** 2 + doubt * (1 - t) ** 2)),
  };
}
