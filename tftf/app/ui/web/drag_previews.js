// @ts-check
// Runs for a control that is still being dragged. They pass by the state, which changes on release.

import { keyOf, orderOf } from "./state.js";

/** @import { Source } from "./types.js" */

const MOST_UNDER_WAY = 2; // so that the server computes one picture while another travels or is drawn
const MOST_KEPT = 80;

export class DragPreviews {
  /** @type {Map<string, any[]>} */
  kept = new Map();
  /** @type {Source | null} the newest that has not been asked for */
  wanted = null;
  /** The picture has been taken off the state's run. */
  begun = false;
  /** The server has found this drag's runs too slow, or is too busy. */
  declined = false;
  asked = 0;
  shown = 0;
  underWay = 0;
  lastAsked = 0;
  lastTook = 0;
  timer = 0;

  /**
   * @param {any} player
   * @param {(order: object) => Promise<any[]>} fetchRun
   * @param {() => number} halt stops the state's run, and returns a number that supersedes it
   */
  constructor(player, fetchRun, halt) {
    this.player = player;
    this.fetchRun = fetchRun;
    this.halt = halt;
  }

  get following() {
    return (this.begun || Boolean(this.wanted)) && !this.declined;
  }

  /** @param {Source} source */
  show(source) {
    this.wanted = source;
    this.askSoon(0); // a key moves a slider and releases it at once, which then needs no preview
  }

  /** @returns {boolean} whether the state's run must be ordered again */
  end() {
    const { begun } = this;
    clearTimeout(this.timer);
    Object.assign(this, { wanted: null, begun: false, declined: false, shown: this.asked, timer: 0 });
    return begun;
  }

  /** @param {number} delay */
  askSoon(delay) {
    this.timer ||= setTimeout(() => {
      this.timer = 0;
      this.ask();
    }, delay);
  }

  async ask() {
    const { wanted, player } = this;
    if (!wanted || this.declined) return;
    const key = keyOf(wanted);
    if (this.underWay && !this.kept.has(key)) {
      const early = this.lastAsked + this.lastTook / 2 - performance.now();
      if (this.underWay >= MOST_UNDER_WAY || !this.lastTook) return;
      if (early > 0) return this.askSoon(early);
    }
    if (!this.begun) player.hold(this.halt());
    const number = ++this.asked;
    Object.assign(this, { wanted: null, begun: true });
    const messages = this.kept.get(key) ?? (await this.fetched(key, wanted));
    if (this.wanted) this.askSoon(0);
    if (number <= this.shown) return;
    this.shown = number;
    if (messages.length) player.glimpse(messages);
    else this.declined = true;
  }

  /** @type {(key: string, source: Source) => Promise<any[]>} */
  async fetched(key, source) {
    const started = performance.now();
    Object.assign(this, { underWay: this.underWay + 1, lastAsked: started });
    const reply = await this.fetchRun(orderOf(source)).catch(() => []);
    Object.assign(this, { underWay: this.underWay - 1, lastTook: performance.now() - started });
    if (!Array.isArray(reply) || !reply.length) return [];
    this.kept.set(key, reply);
    for (const old of [...this.kept.keys()].slice(0, -MOST_KEPT)) this.kept.delete(old);
    return reply;
  }
}
