// The genealogy's outer level: a band behind the lines of each node, which splits when the node is copied.

import { across, label } from "./drawing.js";

const MOST_NODE_LABELS = 8;

export function paintNodes(pen, view, { frame, before, start, bent, end }, { recording, theme }) {
  const y = (level) => view.levelToY(level);
  const [left, right, last] = [start, bent, end].map((t) => across(view, t));
  const middle = (left + right) / 2;
  for (const [node, band] of frame.bands) {
    const source = before?.bands.get(before.node[frame.parents[band.particle]]) ?? band;
    pen.beginPath();
    pen.moveTo(left, y(source.top));
    pen.bezierCurveTo(middle, y(source.top), middle, y(band.top), right, y(band.top));
    pen.lineTo(last, y(band.top));
    pen.lineTo(last, y(band.bottom));
    pen.lineTo(right, y(band.bottom));
    pen.bezierCurveTo(middle, y(band.bottom), middle, y(source.bottom), left, y(source.bottom));
    Object.assign(pen, { globalAlpha: 0.24, fillStyle: theme.faint });
    pen.fill();
    if (before || recording.header.nodes > MOST_NODE_LABELS) continue;
    pen.globalAlpha = 1;
    const style = { font: theme.font(11), colour: theme.muted, align: "right" };
    label(pen, String(node + 1), left - 4, y((band.top + band.bottom) / 2), style);
  }
}
