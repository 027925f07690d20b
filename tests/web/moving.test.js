import assert from "node:assert/strict";
import test from "node:test";
import { contours, MASSES, sampled } from "../../tftf/views/player/web/state/contours.js";
import { functionOf, knotsOf } from "../../tftf/views/player/web/state/schedule.js";
import { scaleOf } from "../../tftf/views/player/web/views/distributions.js";

test("a Gaussian's contours are the circles that hold the stated mass", () => {
  const found = contours(sampled((u, w) => -((u - 1) ** 2 + w ** 2) / 2, [-3, -4, 5, 4], 1));
  MASSES.forEach((mass, level) => {
    assert.equal(found[level].length, 1);
    const radius = Math.sqrt(-2 * Math.log(1 - mass));
    for (const [u, w] of found[level][0]) assert.ok(Math.abs(Math.hypot(u - 1, w) / radius - 1) < 0.02);
  });
});

test("a ring has an inner and an outer line, and a density that is cut off still closes", () => {
  const ring = contours(sampled((u, w) => -8 * (Math.hypot(u, w) - 2) ** 2, [-4, -4, 4, 4], 0.25));
  assert.deepEqual(
    ring.map((lines) => lines.length),
    [2, 2, 2],
  );
  const [[line]] = contours(sampled((u, w) => -(u * u + w * w) / 2, [0, -4, 4, 4], 1));
  assert.ok(Math.hypot(line[0][0] - line.at(-1)[0], line[0][1] - line.at(-1)[1]) < 0.3);
});

test("knots are joined by straight lines, and a number is no knots", () => {
  assert.deepEqual([0, 0.25, 0.5, 1].map(functionOf("0.5:3, 0 : 1", true)), [1, 2, 3, 3]);
  assert.equal(functionOf("2", true)(0.5), 4);
  for (const text of ["2", "", "0.1:", "0.1:-1", "0.1:1,3"]) assert.equal(knotsOf(text), null);
});

test("a scale holds all its values, even equal ones, and has ticks", () => {
  for (const [values, logarithmic] of [
    [[0, 0], false],
    [[-14, -5.1], false],
    [[0.002, 3], true],
    [[1, 2e4], true],
  ]) {
    const { at, ticks } = scaleOf(values, 0, 100, logarithmic);
    assert.ok([...values, ...ticks].every((value) => at(value) >= 0 && at(value) <= 100));
    assert.ok(ticks.length >= 2);
  }
});
