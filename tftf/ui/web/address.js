// @ts-check
// The state as the query of a link, and back. docs/files.md describes the keys.

import { followLink, linked, linkOf, linksToSweep, openLesson } from "./state.js";

/** @import { Lesson, Source, State } from "./types.js" */

// Gradio, Spaces and social sites add keys of their own, as tftf/links.py knows too.
const FOREIGN = /^(__|utm_|fbclid|gclid|logs|embed|ref|view)/;
const PAGES_OWN = ["lesson", "pinned", "sweep"];

/**
 * The sweep that is on view, as a query of its own. It names its runs only if they are not the page's.
 * @param {State} state
 */
function sweepQuery(state) {
  const { sweep, sheet, options } = state;
  if (!sweep || sheet !== "sweep") return "";
  const query = new URLSearchParams({ vary: sweep.setting, values: sweep.values, runs: sweep.runs });
  if (options.axis) query.set("axis", options.axis);
  if (String(sweep.links) !== String(linksToSweep(state)))
    for (const link of sweep.links ?? []) query.append("of", link);
  return String(query);
}

/** @type {(state: State, text: string) => State} */
function withSweep(state, text) {
  const query = new URLSearchParams(text);
  const [setting, values, runs] = ["vary", "values", "runs"].map((key) => query.get(key) ?? "");
  const sweep = { setting, values, runs, links: query.has("of") ? query.getAll("of") : null };
  const options = { ...state.options, axis: query.get("axis") === "calls" ? "calls" : "" };
  return { ...state, sweep, sheet: "sweep", options };
}

/** @param {State} state */
export function queryOf(state) {
  const { run, pinned, lesson } = state;
  const pair = (/** @type {string} */ key, text = "") => text && `${key}=${encodeURIComponent(text)}`;
  const nested = [pair("sweep", sweepQuery(state)), pair("pinned", linkOf(pinned))];
  return [...nested, linkOf(run), pair("lesson", lesson?.name)].filter(Boolean).join("&");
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
  const [name, pinned, sweep] = PAGES_OWN.map((key) => pairs.get(key));
  const own = [...pairs].filter(([key]) => !FOREIGN.test(key) && !PAGES_OWN.includes(key));
  const link = String(new URLSearchParams(own));
  const lesson = lessons.find((each) => each.name === name);
  let state = lesson ? openLesson(start, lesson.name, link ? undefined : lesson.runs[0].link) : start;
  if (link) state = followLink(state, link);
  if (pinned) state = { ...state, pinned: linked(state, pinned) };
  if (sweep) state = withSweep(state, sweep);
  return { state, notice: name !== null && !lesson ? `There is no lesson “${name}” here.` : "" };
}
