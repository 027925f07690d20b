// The ESS and the surviving founders over time, on the genealogy's axis.

import { mix } from "../state/recording.js";
import { across, label, labelTimes, MARGIN, shadeWindow, strokeLine, View, whole } from "./drawing.js";

const THRESHOLD = "resample below";

// Whether a curve, which runs from left to right, meets a line of text.
function crosses(curve, [left, middle], width) {
  return curve.slice(1).some(([x, y], n) => {
    const [lastX, lastY] = curve[n];
    return x >= left && lastX <= left + width && Math.max(y, lastY) > middle - 6 && Math.min(y, lastY) < middle + 6;
  });
}

export class HealthView extends View {
  static panel = {
    name: "health",
    share: 1.15,
    description: "ESS and surviving founders over time",
    header: `<h2>Health</h2>
      <span class="tf-key tf-key-ess">ESS <b data-part="ess"></b></span>
      <span class="tf-key"><span class="tf-wordy">surviving </span>founders <b data-part="founders"></b></span>`,
  };

  // Without the schedule below, it labels the times itself.
  measure() {
    super.measure();
    this.alone = !this.canvas.closest(".tf-views").querySelector(".tf-schedule").offsetHeight;
  }

  draw(scene) {
    const { pen } = this;
    const { recording, cursor, theme } = scene;
    const { total, frames, header } = recording;
    const floor = this.height - (this.alone ? 20 : 7);
    const level = (count) => mix(floor, 6, count / total);
    const text = { font: theme.font(11), colour: theme.muted, align: "right" };
    shadeWindow(this, scene, 0, floor);
    for (const count of [0, total]) {
      strokeLine(pen, [[MARGIN.left, level(count)], [across(this, 1), level(count)]], theme.line);
      const name = count < 1e4 ? whole(count) : `${+(count / 1000).toFixed(1)}k`;
      label(pen, name, MARGIN.left - 6, level(count), text);
    }
    if (this.alone) labelTimes(this, theme, floor);

    const ess = [];
    const founders = [];
    frames.forEach((frame, n) => {
      const x = across(this, frame.t);
      const next = frames[n + 1];
      ess.push([x, level(frame.ess)]);
      founders.push([x, level(frame.founders)]);
      if (!next?.resamplings) return;
      if (header.nodes === 1 && next.resamplings === 1) ess.push([x, level(total)]);
      founders.push([x, level(next.founders)]);
    });
    if (header.nodes === 1 && header.resampleBelow > 0 && header.resampleBelow < 1) {
      const y = level(header.resampleBelow * total);
      const [start, end] = header.window.map((t) => across(this, t));
      strokeLine(pen, [[start, y], [end, y]], theme.faint, 1, [3, 3]);
      pen.font = text.font;
      const { width } = pen.measureText(THRESHOLD);
      const inside = [start + 4, end - 4 - width].flatMap((x) => [[x, y + 8], [x, y - 8]]);
      const places = [...(end - start > width + 8 ? inside : []), [end + 4, y], [start - 4 - width, y]];
      const fits = ([x, middle]) => x > MARGIN.left && x + width < this.width && middle < floor - 6;
      const clear = places.find((place) => fits(place) && ![ess, founders].some((curve) => crosses(curve, place, width)));
      if (clear) label(pen, THRESHOLD, ...clear, { ...text, align: "left" });
    }
    const now = across(this, cursor.t);
    pen.save();
    pen.beginPath();
    pen.rect(0, 0, now + (cursor.split > 0.5 || cursor.t === 1 ? 1 : -1), this.height);
    pen.clip();
    pen.lineJoin = "round";
    strokeLine(pen, founders, theme.ink, 1.6);
    if (header.method.weighted) strokeLine(pen, ess, theme.accent, 2.2);
    pen.restore();
    strokeLine(pen, [[now, 0], [now, floor]], theme.faint);
  }
}
