import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import { ownPairs } from "../../tftf/app/ui/web/link_repair.js";

const { link, damaged } = JSON.parse(readFileSync(new URL("damaged_links.json", import.meta.url), "utf8"));

test("a damaged link gives the pairs of the whole one", () => {
  for (const each of damaged) assert.deepEqual(ownPairs(`?${each}`), [...new URLSearchParams(link)], each);
});

test("a bracket that closes the last value stays", () => {
  assert.deepEqual(ownPairs("?target=(1,2))."), [["target", "(1,2)"]]);
});
