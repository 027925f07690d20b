// The genealogy's outer level: a band behind the lines of each node, which splits when the node is copied.

const NODE_GAP = 0.9; // in lines
const MOST_NODE_LABELS = 8;

// For each node with a drawn line, the levels of its band and one of its particles.
function nodeBands(frame, half) {
  const bands = new Map();
  for (const particle of frame.lines) {
    const level = frame.level[particle];
    const { top = 1, bottom = 0 } = bands.get(frame.node[particle]) ?? {};
    bands.set(frame.node[particle], { particle, top: Math.min(top, level - half), bottom: Math.max(bottom, level + half) });
  }
  return bands;
}

function paintNodes(pen, view, { frame, before, start, bent, end }, { recording, theme }) {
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
    const style = { font: theme.font(10), colour: theme.muted, align: "right" };
    label(pen, String(node + 1), left - 4, y((band.top + band.bottom) / 2), style);
  }
}
