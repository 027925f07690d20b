// Many repeats of one setting: their estimates around the exact value, and their error against K.

import { minus } from "../deck/results.js";
import { setText } from "../dom.js";
import { mix } from "../state/recording.js";
import { across, circle, label, MARGIN, percent, strokeLine, View, whole } from "../views/drawing.js";

function rootMeanSquare({ values, exact }) {
  return Math.sqrt(values.reduce((sum, value) => sum + (value - exact) ** 2, 0) / values.length);
}

export class Spread {
  constructor(player) {
    Object.assign(this, { player, part: player.part, studies: [] });
    [this.strip, this.errors] = ["estimates", "errors"].map((name) => new View(player.part(name)));
  }

  begin() {
    this.studies = [];
    this.say("Repeating the run…");
  }

  say(text) {
    setText(this.part("spread-note"), text);
    this.player.wake();
  }

  // The first study is at the run's own K.
  add(study) {
    this.studies.push(study);
    const [{ name, exact, values, K, misplaced, evidence }] = this.studies;
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    const error = rootMeanSquare(this.studies[0]).toFixed(3);
    const low = evidence && ` On average p(y) is ${evidence.mean.toFixed(2)} times the exact value, and log p(y) is off by ${minus(evidence.log.toFixed(2))}.`;
    this.say(`${name} in ${values.length} repeats at K = ${whole(K)}: mean ${mean.toFixed(3)}, exact ${exact.toFixed(3)}, error (RMSE) ${error}. ${percent(misplaced)} of the weight lies in the wrong place.${low ?? ""}`);
  }

  draw({ theme }) {
    for (const view of [this.strip, this.errors]) {
      view.measure();
      view.clear();
    }
    if (!this.studies.length) return;
    const text = { font: theme.font(11), colour: theme.muted, align: "center" };
    this.drawEstimates(this.strip, theme, text);
    this.drawErrors(this.errors, theme, text);
  }

  drawEstimates(view, theme, text) {
    const { pen } = view;
    const [{ values, exact }] = this.studies;
    const floor = view.height - 18;
    strokeLine(pen, [[across(view, 0), floor], [across(view, 1), floor]], theme.line);
    for (const tick of [0, 0.25, 0.5, 0.75, 1]) label(pen, String(tick), across(view, tick), floor + 10, text);
    Object.assign(pen, { fillStyle: theme.accent, globalAlpha: 0.6 });
    values.forEach((value, k) => {
      circle(pen, across(view, value), mix(22, floor - 6, k / (values.length - 1)), 3);
      pen.fill();
    });
    pen.globalAlpha = 1;
    strokeLine(pen, [[across(view, exact), 16], [across(view, exact), floor]], theme.ink, 1.5);
    label(pen, "exact", across(view, exact), 8, { ...text, colour: theme.ink });
  }

  drawErrors(view, theme, text) {
    const { pen } = view;
    const studies = this.studies.toSorted((a, b) => a.K - b.K);
    const [fewest, most] = [Math.min(studies[0].K, 4), Math.max(studies.at(-1).K, 1024)];
    const floor = view.height - 20;
    const x = (K) => across(view, mix(0.04, 0.94, Math.log(K / fewest) / Math.log(most / fewest)));
    const y = (error) => mix(8, floor, Math.min(1, -Math.log10(error) / 2));
    for (const error of [1, 0.1, 0.01]) {
      strokeLine(pen, [[across(view, 0), y(error)], [across(view, 1), y(error)]], theme.line);
      label(pen, `${100 * error}%`, MARGIN.left - 6, y(error), { ...text, align: "right" });
    }
    const start = studies[0].misplaced;
    const ideal = [studies[0].K, most].map((K) => [x(K), y(start * Math.sqrt(studies[0].K / K))]);
    strokeLine(pen, ideal, theme.faint, 1, [4, 4]);
    label(pen, "1/√K", ideal[1][0], ideal[1][1] + 11, text);
    const points = studies.map((study) => [x(study.K), y(study.misplaced)]);
    strokeLine(pen, points, theme.accent, 2);
    points.forEach((point, n) => {
      pen.fillStyle = theme.accent;
      circle(pen, ...point, studies[n] === this.studies[0] ? 5.5 : 3.5);
      pen.fill();
      if (!n || point[0] - points[n - 1][0] > 34) label(pen, `${n ? "" : "K = "}${whole(studies[n].K)}`, point[0], floor + 11, text);
    });
  }
}
