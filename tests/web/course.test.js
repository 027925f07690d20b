import assert from "node:assert/strict";
import test from "node:test";
import { followedChoice, followedText } from "../../tftf/views/player/web/state/followed.js";
import { clearOfEachOther } from "../../tftf/views/player/web/state/study.js";
import { withTerms } from "../../tftf/views/player/web/state/terms.js";

test("each term is explained once, the longest where two overlap, and no text is lost", () => {
  const text = "The resampling interval ends, and resampling copies a founder or two founders. No essay.";
  const pieces = withTerms(text);
  assert.equal(pieces.map(([words]) => words).join(""), text);
  assert.deepEqual(
    pieces.filter(([, meaning]) => meaning).map(([words]) => words),
    ["resampling interval", "founder"],
  );
});

test("a followed particle is named by its index among all, also where only some are drawn", () => {
  const frames = [
    { t: 0, count: 2, drawn: [5, 9] },
    { t: 0.33333, count: 2 },
    { t: 1, count: 2, drawn: [1, 700] },
  ];
  for (const [choice, text] of [
    [{ index: 1, particle: 1 }, "0.3333:9"],
    [{ index: 2, particle: 1 }, "1:700"],
  ]) {
    assert.deepEqual([followedText(frames, choice), followedChoice(frames, text)], [text, choice]);
  }
  assert.deepEqual(
    ["1:9", ""].map((text) => followedChoice(frames, text)),
    [null, null],
  );
  assert.equal(followedChoice([{ t: 1, count: 4 }], "1:4"), null);
});

test("labels in one column are moved apart, and others stay", () => {
  assert.deepEqual(
    clearOfEachOther(
      [
        [0, 50],
        [2, 52],
        [0, 10],
        [99, 51],
      ],
      30,
      11,
    ),
    [41, 52, 10, 51],
  );
});
