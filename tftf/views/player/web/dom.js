// @ts-check
// Making and finding elements. Text always goes in as text.

/**
 * @param {Element} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * @param {string} tag
 * @param {string} className
 */
export function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/**
 * @param {string} text
 * @param {string | null} name what a screen reader says in place of the text
 * @param {(event: MouseEvent) => void} onClick
 */
export function button(text, name, onClick, className = "") {
  const node = Object.assign(make("button", className, text), { type: "button", ariaLabel: name });
  node.addEventListener("click", onClick);
  return node;
}

/**
 * For a node that the next frame fills. The browser would hold what lies below it in place, and so scroll past it.
 * @param {Element} node
 */
export function scrollToGrowing(node) {
  const { style } = document.documentElement;
  style.overflowAnchor = "none";
  node.scrollIntoView();
  requestAnimationFrame(() => requestAnimationFrame(() => style.removeProperty("overflow-anchor")));
}

/**
 * A lookup of the elements under `root` by their data-part.
 * @param {Element} root
 * @returns {(name: string) => any}
 */
export function partsOf(root) {
  const nodes = [...root.querySelectorAll("[data-part]")];
  const parts = new Map(nodes.map((node) => [node.getAttribute("data-part"), node]));
  return (name) => parts.get(name);
}
