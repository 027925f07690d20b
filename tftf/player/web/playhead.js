// Playback time. Flow time runs evenly, and stands still while a resampling is shown.

const TRAVEL_SECONDS = 8;
const SORT_SECONDS = 1;

function ease(share) {
  const s = Math.min(1, Math.max(0, share));
  return s * s * (3 - 2 * s);
}

class Playhead {
  constructor(recording, calm) {
    this.recording = recording;
    this.calm = calm; // the visitor asked for reduced motion
    this.starts = [0]; // the clock at each frame
    this.pauses = []; // the part of each frame's time given to its resampling
    this.clock = 0;
    this.goal = calm ? null : Infinity; // where playback stops; null when paused
    this.following = calm; // without motion, show the newest frame until the visitor takes over
  }

  get playing() {
    return this.goal === Infinity;
  }

  get end() {
    return this.starts.at(-1) + (this.recording.complete ? SORT_SECONDS : 0);
  }

  get finished() {
    return this.recording.complete && this.clock >= this.end;
  }

  extend() {
    const { frames } = this.recording;
    for (let n = this.starts.length; n < frames.length; n++) {
      // The first resamplings are shown at leisure; hundreds in a row must not take minutes.
      const pause = frames[n].resamplings ? 1.5 / (1 + ((frames[n].epoch - 1) / 3) ** 2) : 0;
      this.pauses.push(pause);
      this.starts.push(this.starts[n - 1] + pause + (frames[n].t - frames[n - 1].t) * TRAVEL_SECONDS);
    }
    if (this.following) this.clock = this.end;
  }

  advance(seconds) {
    if (this.goal === null) return;
    this.clock = Math.min(this.clock + seconds, this.goal, this.end);
    if (this.clock >= this.goal || this.finished) this.goal = null;
  }

  jump(clock) {
    this.clock = clock;
    this.goal = null;
    this.following = false;
  }

  toggle() {
    const play = !this.playing;
    this.jump(play && this.clock >= this.end && this.recording.complete ? 0 : this.clock);
    if (play) this.goal = Infinity;
  }

  stepForward() {
    const from = this.playing || this.goal === null ? this.clock : this.goal;
    const to = this.starts.find((start) => start > from + 1e-9) ?? this.end;
    this.jump(this.calm ? to : from);
    if (!this.calm) this.goal = to;
  }

  stepBack() {
    this.jump(this.starts.findLast((start) => start < this.clock - 1e-9) ?? 0);
  }

  seek(t) {
    const { frames } = this.recording;
    const n = frames.findLastIndex((frame) => frame.t <= t);
    if (n === frames.length - 1) return this.jump(this.end);
    const travel = (t - frames[n].t) * TRAVEL_SECONDS;
    this.jump(this.starts[n] + (travel > 1e-9 ? this.pauses[n] + travel : 0));
  }

  // From frame `index` to the next: the ended `fade`, the copies `split`, then all `move`.
  cursor() {
    const { frames } = this.recording;
    const index = this.starts.findLastIndex((start) => start <= this.clock);
    const elapsed = this.clock - this.starts[index];
    const { t } = frames[index];
    if (index === frames.length - 1) {
      return { index, t, fade: 0, split: 0, move: 0, sorted: ease(elapsed / SORT_SECONDS) };
    }
    const pause = this.pauses[index];
    const event = pause ? elapsed / pause : Number(elapsed > 0);
    const travelled = Math.max(0, elapsed - pause) / TRAVEL_SECONDS;
    return {
      index,
      t: t + travelled,
      fade: ease((event - 0.1) / 0.4),
      split: ease((event - 0.5) / 0.45),
      move: travelled / (frames[index + 1].t - t),
      sorted: 0,
    };
  }
}
