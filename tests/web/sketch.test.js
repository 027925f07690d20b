import assert from "node:assert/strict";
import test from "node:test";
import { PEN, paintStroke } from "../../tftf/views/player/web/state/sketch.js";

const channel = (pixels, offset) => [...pixels].filter((_, k) => k % 4 === offset);

test("a stroke paints whole pixels, and rubbing out leaves nothing", () => {
  const pixels = new Uint8ClampedArray(36);
  paintStroke(pixels, [0.5, 1.5], [2.5, 1.5], 0.6, [9, 9, 9]);
  assert.deepEqual(channel(pixels, 3), [0, 0, 0, PEN, PEN, PEN, 0, 0, 0]);
  paintStroke(pixels, [1.5, 1.5], [1.5, 1.5], 2, null);
  assert.ok(!pixels.some(Boolean));
});
