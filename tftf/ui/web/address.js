// @ts-check
// The state as the query of a link, and back. docs/files.md describes the keys.

import { followLink, linked, openLesson } from "./state.js";

/** @import { Lesson, Source, State } from "./types.js" */

// Gradio, Spaces and social sites add keys of their own, as tftf/links.py knows too.
const FOREIGN = /^(__|utm_|fbclid|gclid|logs|embed|ref|view)/;

/** @type {(source: Source | null) => string} */
const linkOf = (source) => (!source || source.unlinked ? "" : (source.link ?? source.answer.link));

/** @param {State} state */
export function queryOf({ run, pinned, lesson }) {
  const pair = (/** @type {string} */ key, text = "") => text && `${key}=${encodeURIComponent(text)}`;
  return [pair("pinned", linkOf(pinned)), linkOf(run), pair("lesson", lesson?.name)].filter(Boolean).join("&");
}

/**
 * What someone who shares the link should know about it.
 * @param {State} state
 */
export function caveatOf({ run, pinned }) {
  const both = /** @type {const} */ ([
    ["The run", run],
    ["The pinned run", pinned],
  ]);
  const sentences = both.map(([name, source]) => {
    if (source?.unlinked) return `${name} is from a file that no link can hold, so it is left out. Share the file.`;
    if (source?.file) return `${name} is from a file. The link holds its settings, and computes it again.`;
    return source?.answer.refusal ? `${name} was refused, so the link holds the last one that worked.` : "";
  });
  return sentences.filter(Boolean).join(" ");
}

/**
 * @param {State} start
 * @param {string} search
 * @param {Lesson[]} lessons
 * @returns {{ state: State, notice: string }}
 */
export function fromAddress(start, search, lessons) {
  const pairs = new URLSearchParams(search);
  const [name, pinned] = [pairs.get("lesson"), pairs.get("pinned")];
  const own = [...pairs].filter(([key]) => !FOREIGN.test(key) && key !== "lesson" && key !== "pinned");
  const link = String(new URLSearchParams(own));
  const lesson = lessons.find((each) => each.name === name);
  let state = lesson ? openLesson(start, lesson.name, link ? undefined : lesson.runs[0].link) : start;
  if (link) state = followLink(state, link);
  if (pinned) state = { ...state, pinned: linked(state, pinned) };
  return { state, notice: name !== null && !lesson ? `There is no lesson “${name}” here.` : "" };
}
