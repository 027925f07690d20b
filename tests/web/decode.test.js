import assert from "node:assert/strict";
import test from "node:test";
import { decodeFrame } from "../../tftf/views/player/web/state/decode.js";

const halves = (...bits) => Buffer.from(Uint16Array.from(bits).buffer).toString("base64");

test("half-precision numbers are read exactly, the subnormal and the largest too", async () => {
  const state = halves(0x3c00, 0xc100, 0x0001, 0x7bff);
  const frame = await decodeFrame({ state, logWeights: halves(0, 0x3c00) }, false);
  assert.deepEqual([...frame.state], [1, -2.5, 2 ** -24, 65504]);
  assert.deepEqual([...frame.weights], [1, Math.fround(Math.E)]);
  assert.equal(frame.count, 2);
});

test("a frame without a look-ahead shows its state there", async () => {
  const frame = await decodeFrame({ state: halves(0x3c00, 0), logWeights: halves(0) }, false);
  assert.equal(frame.lookahead, frame.state);
  assert.equal(frame.parts, null);
});
