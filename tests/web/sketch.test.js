import assert from "node:assert/strict";
import test from "node:test";
import { paintStroke, settle } from "../../tftf/player/web/state/sketch.js";

const channel = (pixels, offset) => [...pixels].filter((_, k) => k % 4 === offset);

test("a stroke paints whole pixels, and rubbing out leaves nothing", () => {
  const pixels = new Uint8ClampedArray(36);
  paintStroke(pixels, [0.5, 1.5], [2.5, 1.5], 0.6, [9, 9, 9]);
  assert.deepEqual(channel(pixels, 3), [0, 0, 0, 255, 255, 255, 0, 0, 0]);
  paintStroke(pixels, [1.5, 1.5], [1.5, 1.5], 2, null);
  assert.ok(!pixels.some(Boolean));
});

test("dark ink on grey paper becomes white on black", () => {
  const pixels = Uint8ClampedArray.from([200, 200, 40, 200].flatMap((shade) => [shade, shade, shade, 255]));
  settle(pixels, true);
  assert.deepEqual(channel(pixels, 0), [0, 0, 255, 0]);
});
