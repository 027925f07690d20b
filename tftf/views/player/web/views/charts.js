// @ts-check
// The charts beside the particles, from the top down. A new one is a View with a `panel`.

import { make } from "../dom.js";
import { GenealogyView } from "./genealogy.js";
import { HealthView } from "./health.js";
import { ScheduleView } from "./schedule.js";
import { WeightsView } from "./weights.js";

export const CHARTS = [GenealogyView, WeightsView, HealthView, ScheduleView];

/**
 * Adds a panel for each chart.
 * @param {HTMLElement} root
 */
export function addCharts(root) {
  for (const { panel } of CHARTS) {
    const section = make("section", `tf-panel tf-chart tf-${panel.name}`);
    const canvas = `<canvas data-part="${panel.name}" role="img" aria-label="${panel.description}"></canvas>`;
    section.innerHTML = `<header>${panel.header}</header><div class="tf-canvas">${canvas}</div>`;
    root.append(section);
  }
}
