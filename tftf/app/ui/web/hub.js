// @ts-check
// The Hub shows a Space in a frame that grows with its content, in which nothing can stay in sight.

const LEAST_HEIGHT = 320;

/**
 * Tells the style sheet how much of the frame is on the screen, so that the page can scroll within that.
 * @param {HTMLElement} root
 */
export function fitTheHubsFrame(root) {
  /** @param {{ windowHeight: number, offsetTop: number }} outer */
  const fit = ({ windowHeight, offsetTop }) => {
    root.style.setProperty("--tf-in-sight", `${Math.max(LEAST_HEIGHT, windowHeight - offsetTop)}px`);
    root.toggleAttribute("data-in-hub", true);
  };
  const watch = () => /** @type {any} */ (window).parentIFrame?.getPageInfo(fit);
  addEventListener("gradio:iframe-resizer-ready", watch);
  watch();
}
