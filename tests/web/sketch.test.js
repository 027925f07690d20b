import assert from "node:assert/strict";
import test from "node:test";
import { holds, PEN, PICTURE, paintStroke, settle } from "../../tftf/player/web/state/sketch.js";

const channel = (pixels, offset) => [...pixels].filter((_, k) => k % 4 === offset);

test("a stroke paints whole pixels, and rubbing out leaves nothing", () => {
  const pixels = new Uint8ClampedArray(36);
  paintStroke(pixels, [0.5, 1.5], [2.5, 1.5], 0.6, [9, 9, 9]);
  assert.deepEqual(channel(pixels, 3), [0, 0, 0, PEN, PEN, PEN, 0, 0, 0]);
  paintStroke(pixels, [1.5, 1.5], [1.5, 1.5], 2, null);
  assert.ok(!pixels.some(Boolean));
});

test("dark ink on grey paper becomes white on black", () => {
  const pixels = Uint8ClampedArray.from([200, 200, 40, 200].flatMap((shade) => [shade, shade, shade, 255]));
  settle(pixels, true);
  assert.deepEqual(channel(pixels, 0), [0, 0, 255, 0]);
});

test("a thin line from a file is a stroke, and a broad part is a picture", () => {
  for (const [rows, alpha] of [
    [2, PEN],
    [10, PICTURE],
  ]) {
    const pixels = new Uint8ClampedArray(4 * 20 * 20).fill(255, 0, 4 * 20 * rows);
    settle(pixels, false);
    assert.deepEqual([holds(pixels, PEN), holds(pixels, PICTURE)], [alpha === PEN, alpha === PICTURE]);
  }
});
