// A resampling as a comb over the cumulative weights of one node.

import { mix } from "../state/recording.js";
import { circle, label, strokeLine, View } from "../views/drawing.js";

// The particles of `particle`'s node, each with its stretch of 0..1.
export function stretches(frame, particle) {
  const members = frame.parents.map((_, k) => k).filter((k) => frame.node[k] === frame.node[particle]);
  const total = members.reduce((sum, k) => sum + frame.weights[k], 0) || 1;
  let end = 0;
  return members.map((k) => ({ k, start: end, end: (end += frame.weights[k] / total) }));
}

// The teeth that picked from that node. If the node itself was copied, those of its first copy.
export function teeth(frame, next, particle) {
  const children = next.parents.map((_, k) => k).filter((k) => frame.node[next.parents[k]] === frame.node[particle]);
  const combed = children.filter((k) => next.comb?.[k] >= 0 && next.node[k] === next.node[children[0]]);
  return combed.map((k) => ({ point: next.comb[k], parent: next.parents[k] }));
}

export class CombView extends View {
  x(share) {
    return mix(14, this.width - 14, share);
  }

  draw({ frame, theme }, next, particle, combed) {
    this.measure();
    this.clear();
    const { pen } = this;
    const [top, bottom] = [44, this.height - 20];
    const picks = combed ? teeth(frame, next, particle) : [];
    this.stretches = stretches(frame, particle);
    for (const { k, start, end } of this.stretches) {
      const [left, width] = [this.x(start), this.x(end) - this.x(start)];
      const ended = picks.length && !picks.some(({ parent }) => parent === k);
      Object.assign(pen, { globalAlpha: ended ? 0.25 : 1, fillStyle: theme.colour(frame.founder[k]) });
      pen.fillRect(left, top, Math.max(0.5, width - (width > 4 ? 1 : 0)), bottom - top);
    }
    pen.globalAlpha = 1;
    const { start, end } = this.stretches.find(({ k }) => k === particle);
    Object.assign(pen, { strokeStyle: theme.ink, lineWidth: 2 });
    pen.strokeRect(this.x(start), top - 1, Math.max(1, this.x(end) - this.x(start) - 1), bottom - top + 2);
    const radius = Math.min(5, this.width / (2.4 * this.stretches.length));
    if (picks.length) strokeLine(pen, [[this.x(picks[0].point), 18], [this.x(picks.at(-1).point), 18]], theme.muted, 1.5);
    for (const { point, parent } of picks) {
      strokeLine(pen, [[this.x(point), 18], [this.x(point), top + 12]], theme.ink, Math.min(1.5, radius / 2));
      pen.fillStyle = theme.colour(frame.founder[parent]);
      circle(pen, this.x(point), 9, radius);
      pen.fill();
    }
    for (const [text, share] of [["0", 0], ["cumulative weight", 0.5], ["1", 1]]) {
      label(pen, text, this.x(share), bottom + 11, { font: theme.font(11), colour: theme.muted, align: "center" });
    }
  }

  pick(x) {
    return this.stretches?.find(({ end }) => x <= this.x(end))?.k ?? null;
  }
}
