// @ts-check
// Terms that explain themselves on hover, focus or tap.

import { make } from "../dom.js";
import { withTerms } from "../state/terms.js";

const NO_TERMS = "button, label, select, a, math, code, pre, strong, .tf-term-of-art";
const MARGIN = 8; // pixels

/** @type {(text: string, known?: Set<string>) => (string | HTMLElement)[]} */
function explained(text, known) {
  return withTerms(text, known).map(([words, meaning]) => {
    if (!meaning) return words;
    return Object.assign(make("span", "tf-term-of-art", words), { tabIndex: 0, ariaDescription: meaning });
  });
}

/** @type {(node: Element, text: string) => void} */
export function setExplained(node, text) {
  if (node.textContent !== text) node.replaceChildren(...explained(text));
}

/** @param {Element} root */
export function explainWithin(root) {
  const [walker, known] = [document.createTreeWalker(root, NodeFilter.SHOW_TEXT), new Set()];
  const texts = [];
  while (walker.nextNode()) texts.push(/** @type {Text} */ (walker.currentNode));
  for (const text of texts)
    if (!text.parentElement?.closest(NO_TERMS)) text.replaceWith(...explained(text.data, known));
}

/** @param {Element} parent gets the one box in which every term of the document is explained */
export function mountGlossary(parent) {
  const tip = Object.assign(make("div", "tf-tip"), { role: "tooltip", hidden: true });
  parent.append(tip);
  /** @param {EventTarget | null} target */
  const show = (target) => {
    const term = target instanceof Element ? target.closest(".tf-term-of-art") : null;
    tip.hidden = !term;
    if (!term) return;
    tip.textContent = term.ariaDescription ?? "";
    const { left, top, bottom } = term.getBoundingClientRect();
    const fitsBelow = bottom + tip.offsetHeight + 2 * MARGIN < innerHeight;
    tip.style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - tip.offsetWidth - MARGIN))}px`;
    tip.style.top = `${fitsBelow ? bottom + MARGIN / 2 : top - tip.offsetHeight - MARGIN / 2}px`;
  };
  for (const name of ["pointerover", "focusin", "click"]) document.addEventListener(name, ({ target }) => show(target));
  document.addEventListener("focusout", () => show(null));
  document.addEventListener("scroll", () => tip.hidden || show(document.activeElement), true);
  document.addEventListener(
    "keydown",
    (event) => {
      if (event.key !== "Escape" || tip.hidden) return;
      event.preventDefault();
      show(null);
    },
    true,
  );
}
