// @ts-check
// What a prompt was read as: a chip for each trait, which a click turns round or removes.

import { button, make } from "../dom.js";

/** @typedef {{ label: string, opposite: string, turned: string, removed: string }} Chip */

/** @type {number | null} the chip that had the focus when the prompt was rewritten */
let used = null;

/**
 * @param {HTMLElement} note
 * @param {Chip[]} chips `turned` and `removed` are the prompts that the two clicks give
 * @param {(prompt: string) => void} ask
 */
export function showChips(note, chips, ask) {
  const marks = chips.map(({ label, opposite, turned, removed }, place) => {
    const action = (/** @type {string} */ text, /** @type {string} */ name, /** @type {string} */ prompt) => {
      const choose = () => {
        used = place;
        ask(prompt);
      };
      return Object.assign(button(text, name, choose), { title: name });
    };
    const mark = make("mark", "");
    mark.append(action(label, `Change “${label}” to “${opposite}”`, turned));
    if (removed) mark.append(action("×", `Remove “${label}”`, removed));
    return mark;
  });
  note.prepend(...marks);
  if (used === null || !marks.length) return;
  if (document.activeElement === document.body) {
    (marks[used] ?? marks[0]).querySelector("button")?.focus({ preventScroll: true });
  }
  used = null;
}
