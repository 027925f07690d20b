// @ts-check
// The presenter's mode: one view fills the stage, and the page around it steps back.

import { make } from "../dom.js";
import { CHARTS } from "../views/charts.js";

/** @param {HTMLElement} root */
export function addSoloChoices(root) {
  for (const name of ["particles", ...CHARTS.map(({ panel }) => panel.name)]) {
    const choice = Object.assign(make("button", "", name), { type: "button" });
    choice.dataset.solo = name;
    root.querySelector(".tf-solos")?.append(choice);
  }
}

/**
 * @param {HTMLElement} root
 * @param {string} name of a view, or "" for all
 */
export function showSolo(root, name) {
  root.dataset.solo = name;
  document.documentElement.classList.toggle("tf-presenting", Boolean(name));
  for (const panel of root.querySelectorAll(".tf-views > .tf-panel")) {
    panel.classList.toggle("tf-aside", Boolean(name) && !panel.classList.contains(`tf-${name}`));
  }
  for (const choice of root.querySelectorAll("button[data-solo]")) {
    const own = choice.getAttribute("data-solo");
    choice.ariaPressed = String(own === "toggle" ? Boolean(name) : own === name);
  }
}
