// @ts-check
// Which colour each founder has. The exports choose in the same way.

export const COLOURS = 9;

/**
 * Other colours for those founders that share their usual one, if there are enough for all.
 * @param {number[]} founders those of the living particles
 * @returns {Map<number, number> | null}
 */
export function distinctColours(founders) {
  const living = [...new Set(founders)].sort((a, b) => a - b);
  if (living.length > COLOURS) return null;
  const usual = living.map((founder) => founder % COLOURS);
  const free = [...Array(COLOURS).keys()].filter((colour) => !usual.includes(colour));
  return new Map(living.filter((_, k) => usual.indexOf(usual[k]) < k).map((founder, k) => [founder, free[k]]));
}
