import assert from "node:assert/strict";
import test from "node:test";
import { distinctColours } from "../../tftf/views/player/web/state/palette.js";
import { scheduleOf } from "../../tftf/views/player/web/state/schedule.js";
import { lookAheads } from "../../tftf/views/player/web/tools/ledger.js";
import { spreadOut } from "../../tftf/views/player/web/views/paths.js";
import { smoothed } from "../../tftf/views/player/web/views/trails.js";
import { recordingOf } from "./runs.js";

test("nine living founders have nine colours, and more keep their usual ones", () => {
  const founders = [0, 9, 18, 27, 1, 10, 5, 14, 14, 23];
  const changed = distinctColours(founders);
  assert.equal(new Set(founders.map((founder) => changed.get(founder) ?? founder % 9)).size, 9);
  assert.equal(distinctColours([...Array(10).keys()]), null);
});

test("a founder's colour holds through later resamplings", () => {
  const copies = (...founders) => Array.from({ length: 12 }, (_, k) => founders[k % founders.length]);
  const recording = recordingOf(12, [[0], [0.3, copies(0, 9, 10)], [0.6, copies(1)]]);
  assert.deepEqual([...recording.recoloured], [[9, 2]]);
});

test("the curves are those of the settings, as they are typed", () => {
  const typed = { alpha: "2", alpha_form: "c/t", beta: "1/2", tempering: "3", diversify: "0.3", likelihood_power: "1" };
  const { α, β, λ } = scheduleOf({ ...typed, interval: "1/4,0.5" });
  assert.deepEqual(
    [α[0], α.at(-1), β.at(-1), λ.at(-1)],
    [
      [0.25, 8],
      [0.8, 2.5],
      [0.5, 0.5],
      [0.5, 0.25],
    ],
  );
  assert.equal(scheduleOf({ ...typed, interval: "0.9,x" }), null);
});

test("a smoothed path keeps its ends", () => {
  assert.deepEqual(
    smoothed(
      [
        [0, 0],
        [3, 9],
        [6, 0],
      ],
      5,
    ),
    [
      [0, 0],
      [3, 3],
      [6, 0],
    ],
  );
});

test("copies in one place are drawn apart", () => {
  const [a, b] = spreadOut(
    [
      [5, 5],
      [5, 5],
    ],
    [30, 30],
  );
  assert.ok(Math.hypot(a[0] - b[0], a[1] - b[1]) > 29);
});

test("the gains along a line add up through a resampling", () => {
  const frames = [
    { t: 0.5, parents: [0, 1], parts: [0, 1, 0, 0, 2, 0] },
    { t: 1, parents: [1, 1], parts: [0, 4, 0, 0, 8, 0] },
  ];
  assert.deepEqual(lookAheads(frames, 0), [
    { t: 0.5, log: 2 },
    { t: 1, log: 6 },
  ]);
});
