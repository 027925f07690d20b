import assert from "node:assert/strict";
import test from "node:test";
import { recordingOf } from "./runs.js";

const recording = recordingOf(4, [[0], [0.3, [3, 0, 3, 1]], [0.6, [0, 1, 1, 2]], [1]]);

test("children stand in their parents' order, so no lines cross", () => {
  assert.deepEqual([...recording.frames[1].rank], [2, 0, 3, 1]);
  assert.deepEqual([...recording.frames[2].rank], [2, 0, 1, 3]);
});

test("founders are handed down", () => {
  assert.deepEqual(recording.frames[3].founder, [3, 0, 0, 3]);
});

test("a lineage holds a particle's ancestors and descendants, and no cousin", () => {
  const lit = recording.lineage({ index: 1, particle: 1 }).map((flags) => flags.join(""));
  assert.deepEqual(lit, ["1000", "0100", "0110", "0110"]);
});
