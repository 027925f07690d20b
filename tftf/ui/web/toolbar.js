// @ts-check
// The toolbar's menus, and the notices under it.

import { caveatOf, queryOf } from "./address.js";
import { compare, openFile, pin } from "./state.js";

/** @import { Runs, Chunk } from "./runs.js" */
/** @import { Dispatch, Source, State } from "./types.js" */

const BRIEF_MS = 5000;

/** @type {(selector: string) => any} */
const find = (selector) => document.querySelector(selector);
/** @type {(source: Source | null) => string | undefined} */
const ticketOf = (source) => source?.file ?? source?.link ?? source?.answer.link;

let fading = 0;

/** @param {string} text */
export function say(text, brief = false) {
  find("#notice").hidden = !text;
  find("#notice span").textContent = text;
  clearTimeout(fading);
  if (brief) fading = setTimeout(() => say(""), BRIEF_MS);
}

/** @param {{ name: string, content: string }} file */
function save({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  say(`Saved ${name}.`, true);
}

/** @param {HTMLTextAreaElement} box */
async function copy(box) {
  box.select();
  // A frame or a plain-HTTP page may have no clipboard, but can still copy its selection.
  const copied =
    document.execCommand("copy") ||
    (await navigator.clipboard?.writeText(box.value).then(
      () => true,
      () => false,
    ));
  say(copied ? "Copied." : "The link is selected: copy it with the keyboard.", true);
}

export class Toolbar {
  /** The number of the newest request of each kind. An uploaded file has a negative one. */
  asked = { export: 0, repeat: 0 };

  /**
   * @param {Runs} runs
   * @param {() => void} toggleLessons
   */
  constructor(runs, toggleLessons) {
    this.runs = runs;
    /** @type {Record<string, () => unknown>} */
    const tools = {
      lessons: toggleLessons,
      pin: () => this.beside(pin) && say("Pinned. Change any control, and the new run plays beside it.", true),
      open: () => find("#opener").click(),
      dismiss: () => say(""),
      repeat: () => this.repeat(),
    };
    for (const button of /** @type {HTMLElement} */ (find("#toolbar")).querySelectorAll("button")) {
      const { tool, method, preset, format, copy: source } = button.dataset;
      button.addEventListener("click", () => {
        if (source) return copy(find(`#${source}`));
        /** @type {HTMLElement | null} */ (button.closest("[popover]"))?.hidePopover();
        if (tool) tools[tool]();
        if (method || preset) this.beside((state) => compare(state, { method, preset }));
        if (format) this.export(format);
      });
    }
  }

  /** @param {Parameters<Dispatch>[0]} tool one that pins the run */
  beside(tool) {
    const refused = this.runs.sent.run.answered && this.runs.current().run.answer.refusal;
    if (refused) say("This run was refused, so there is nothing to compare with. Correct it first.", true);
    else this.runs.dispatch(tool, "");
    return !refused;
  }

  /**
   * @param {"export" | "repeat"} kind
   * @param {object} values
   */
  request(kind, values = {}) {
    const { finished, send, current } = this.runs;
    if (finished) this.asked[kind] = send(kind, { ticket: ticketOf(current().run), ...values });
    else say("There is no finished run yet. Wait for it, or press Run.", true);
    return finished;
  }

  /** @param {string} format */
  export(format) {
    const values = { format, pinned: ticketOf(this.runs.current().pinned), panel: find("#export-panel").value };
    if (this.request("export", values)) say(`Preparing the ${format.toUpperCase()} file…`);
  }

  repeat() {
    if (!this.request("repeat")) return;
    this.runs.player.sheets.spread.begin();
    this.runs.player.openSheet("spread");
  }

  /** @param {State} state */
  draw(state) {
    const header = this.runs.player.recording?.header;
    const link = `${location.origin}${location.pathname}?${queryOf(state)}`;
    if (find("#share-link").value !== link) find("#share-link").value = link;
    find("#share-caveat").textContent = caveatOf(state);
    find("[data-tool=lessons]").ariaExpanded = String(Boolean(state.lesson));
    find("[data-tool=repeat]").disabled = !header?.scene || Boolean(state.run.file);
    find("[data-format=zip]").hidden = !header?.isImage;
  }

  /** @param {Chunk} chunk */
  receive({ run, messages }) {
    const { player, dispatch } = this.runs;
    for (const { file, spread, status, opened } of messages) {
      if (file) save(file);
      if (run === this.asked.repeat && spread) player.sheets.spread.add(spread);
      if (run === this.asked.repeat && status) player.sheets.spread.say(status.text);
      if ((run === this.asked.export || run < 0) && status) say(status.text);
      if (!opened) continue;
      dispatch((state) => openFile(state, opened.file, opened.link), "");
      const controls = opened.link ? "Any control starts a new one." : "The controls cannot hold its settings.";
      say(`This is the run from your file. ${controls}`, true);
    }
  }
}
