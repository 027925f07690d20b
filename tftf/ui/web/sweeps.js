// @ts-check
// Keeps the sweep's sheet on the state's sweep: it orders the runs, and shows them as they finish.

import { make, setText } from "../../player/web/dom.js";
import { Distributions } from "./distributions.js";
import { bindSweep, followLink, linkOf, linksToSweep, startSweep } from "./state.js";
import { describe, dotsOf, linkOfDot, quantities } from "./study.js";

/** @import { Chunk, Runs } from "./runs.js" */
/** @import { Dot } from "./study.js" */
/** @import { Problem, State, Study, SweepForm } from "./types.js" */

const HINT =
  "Each dot is one run, and a bar marks the mean. Point at a dot for its figures, or click it to play that run.";
const INVITATION =
  "A sweep runs each value of a setting with many seeds. One run proves little, and many show a trend.";
const OF_EARLIER = "This sweep is of other settings than the present ones. Press Sweep to bring it up to date.";
const SEEDS = { light: "40", heavy: "4" };
/** @type {Record<string, string>} where a run takes seconds */
const FEWER_VALUES = {
  particles: "1 4 16",
  alpha: "0 2 8",
  beta: "0 1 2",
  steps: "8 16 32",
  lookahead: "none plug-in tempered",
  method: "tftf fmps flowchef",
};

export class Sweeps {
  /** @type {Study | null} */
  study = null;
  sent = { key: "", number: 0, chunk: 0 };
  /** The sweep that the form was last filled from. */
  filled = "";
  status = { state: "", text: "" };
  /** @type {(Dot & { key: string }) | null} */
  pointed = null;
  /** @type {unknown[]} */
  painted = [];

  /**
   * @param {Runs} runs
   * @param {Record<string, Problem>} problems
   * @param {(values: object) => void} exportSweep
   */
  constructor(runs, problems, exportSweep) {
    this.runs = runs;
    this.problems = problems;
    /** @type {(name: string) => any} */
    this.part = runs.player.part;
    const [form, canvas] = [this.part("sweep-form"), this.part("sweep-chart")];
    this.fields = /** @type {Record<keyof SweepForm, any>} */ (form.elements);
    this.chart = new Distributions(canvas);
    runs.player.sheets.sweep = { draw: () => this.paint() };
    form.addEventListener("submit", (/** @type {Event} */ event) => {
      event.preventDefault();
      if (this.status.state === "running" && /** @type {SubmitEvent} */ (event).submitter === document.activeElement)
        this.stop();
      else
        this.start({
          setting: this.fields.setting.value,
          values: this.fields.values.value,
          runs: this.fields.runs.value,
        });
    });
    this.fields.setting.addEventListener("change", () =>
      this.fill({ ...this.proposal(this.fields.setting.value), runs: this.fields.runs.value }),
    );
    canvas.addEventListener("pointermove", (/** @type {MouseEvent} */ event) => this.point(this.chart.pick(event)));
    canvas.addEventListener("pointerleave", () => this.point(null));
    canvas.addEventListener("click", (/** @type {MouseEvent} */ event) => this.play(this.chart.pick(event)));
    canvas.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => this.chooseByKey(event));
    new ResizeObserver(() => this.paint()).observe(canvas);
    for (const button of this.part("sweep-exports").querySelectorAll("button")) {
      button.addEventListener("click", () => {
        const { sweep, options } = runs.current();
        const rows = this.study?.series.flatMap(({ cells }) => cells.map((cell) => cell.rows));
        exportSweep({ sweep, rows, format: button.value, byCalls: Boolean(options.axis) });
      });
    }
  }

  /** @type {(setting: string) => SweepForm} */
  proposal(setting) {
    const { light } = this.problems[this.runs.current().run.problem];
    const option = [...this.fields.setting.options].find(({ value }) => value === setting);
    const values = (!light && FEWER_VALUES[setting]) || option.dataset.values;
    return { setting, values, runs: light ? SEEDS.light : SEEDS.heavy };
  }

  /** @param {SweepForm} form */
  fill({ setting, values, runs }) {
    const { fields } = this;
    [fields.setting.value, fields.values.value, fields.runs.value] = [setting, values, runs];
    fields.values.disabled = !setting;
  }

  /** @param {SweepForm} form */
  start(form) {
    this.runs.dispatch((state) => {
      this.sent.key = "";
      return startSweep(state, form);
    }, "");
  }

  /** Shows the sheet with the last sweep of this problem, or else with one to begin with. */
  open() {
    const { run, sweep } = this.runs.current();
    const earlier = new URLSearchParams(sweep?.links?.[0]).get("problem") === run.problem;
    if (!earlier && this.problems[run.problem].light) return this.start(this.proposal("particles"));
    this.runs.dispatch((state) => ({ ...state, sweep: earlier ? sweep : null, sheet: "sweep", presenting: "" }), "");
    if (!earlier) this.fill(this.proposal("particles"));
  }

  stop() {
    if (this.status.state !== "running") return;
    this.sent.number = this.runs.send("halt", { kinds: ["sweep"] });
    this.status = { state: "stopped", text: "Stopped." };
    this.show();
  }

  /** @param {State} state */
  draw(state) {
    const { sweep, run } = state;
    const { sent } = this.runs;
    const form = JSON.stringify(sweep && [sweep.setting, sweep.values, sweep.runs]);
    if (form !== this.filled) this.fill(sweep ?? this.proposal("particles"));
    this.filled = form;
    if (sweep && !sweep.links) {
      const ready =
        (sent.run.answered || run.unlinked) && (!state.pinned || sent.pinned.answered || state.pinned.unlinked);
      if (ready && !run.answer.refusal) return this.runs.dispatch(bindSweep);
      this.replace(
        "",
        ready ? { state: "error", text: "Correct the run’s settings, and the sweep will begin." } : undefined,
      );
    } else if (!sweep) this.replace("", { state: "", text: "" });
    else if (state.sheet === "sweep" && JSON.stringify(sweep) !== this.sent.key) {
      this.replace(JSON.stringify(sweep));
      this.sent.number = this.runs.send("sweep", { sweep });
    }
    this.show();
  }

  /** @param {string} key */
  replace(key, status = { state: "running", text: "" }) {
    if (!key && this.sent.key) this.stop();
    Object.assign(this, { study: null, pointed: null, status, sent: { key, number: 0, chunk: 0 } });
  }

  /** @param {Chunk} chunk */
  receive({ run, number, messages }) {
    if (run !== this.sent.number || number < this.sent.chunk) return;
    if (number > this.sent.chunk++) {
      this.stop();
      this.status = { state: "error", text: "Part of the sweep was lost on the way. Press Sweep to try again." };
      return this.show();
    }
    for (const { outline, cell, row, status } of messages) {
      if (outline) this.study = outline;
      if (status) this.status = { text: status.text, state: status.state === "waiting" ? "running" : status.state };
      if (!row) continue;
      this.study?.series.flatMap(({ cells }) => cells)[cell].rows.push(row);
      this.status = { state: this.count[0] < this.count[1] ? "running" : "done", text: "" };
    }
    this.show();
  }

  /** The runs that have finished, and all. */
  get count() {
    const { study } = this;
    return study ? [dotsOf(study).length, study.runs * study.values.length * study.series.length] : [0, 0];
  }

  show() {
    const { part, study, status } = this;
    const [done, all] = this.count;
    const state = this.runs.current();
    const own = String(state.sweep?.links) === String(linksToSweep(state));
    const played = study && dotsOf(study).some((dot) => linkOfDot(study, dot) === linkOf(state.run));
    const progress = done < all ? `${done} of ${all} runs have finished.` : "";
    const words = [status.text, progress, study?.remark, study && !own && !played && OF_EARLIER];
    setText(part("sweep-status"), words.filter(Boolean).join(" "));
    part("sweep").dataset.state = status.state;
    setText(part("sweep-form").querySelector("button"), status.state === "running" ? "Stop" : "Sweep");
    for (const button of part("sweep-exports").querySelectorAll("button")) button.disabled = !done;
    const names = study?.series.map(({ name }, n) => (n ? `Pinned: ${name}` : name)) ?? [];
    if (part("sweep-series").textContent !== names.join("")) {
      part("sweep-series").replaceChildren(...names.map((name) => make("li", "", name)));
    }
    this.point(this.pointed);
  }

  /** @param {Sweeps["pointed"]} dot */
  point(dot) {
    const { study } = this;
    this.pointed = dot;
    const [first] = study ? dotsOf(study) : [];
    const lone = study && first && study.values.length === 1 && describe(study, first, quantities(study)[0], false);
    const words = study && dot ? describe(study, dot, dot.key) : lone || (study ? HINT : INVITATION);
    setText(
      this.part("sweep-note"),
      study && first && !quantities(study).length
        ? "These runs have no weights and no judge, so there is nothing to chart."
        : words,
    );
    this.chart.canvas.style.cursor = dot ? "pointer" : "";
    this.paint();
  }

  paint() {
    const { study, pointed, chart } = this;
    const { run, options } = this.runs.current();
    const { theme } = this.runs.player;
    const key = [
      study,
      this.count[0],
      pointed?.row,
      linkOf(run),
      options.axis,
      theme,
      chart.canvas.clientWidth,
      chart.canvas.clientHeight,
    ];
    if (key.every((part, n) => part === this.painted[n]) || !chart.canvas.clientWidth) return;
    this.painted = key;
    const ringed = (/** @type {Dot} */ dot) =>
      dot.row === pointed?.row || (study && linkOfDot(study, dot)) === linkOf(run);
    chart.draw(study, theme, Boolean(options.axis), ringed);
  }

  /** @param {Dot | null} dot */
  play(dot) {
    const link = dot && this.study && linkOfDot(this.study, dot);
    if (!link) return;
    this.runs.forget();
    this.runs.dispatch((state) => followLink(state, link), "");
  }

  /**
   * Left and right go from value to value, and up and down through its runs by their first quantity.
   * @param {KeyboardEvent} event
   */
  chooseByKey(event) {
    const { study, pointed } = this;
    const [across, up] =
      { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key] ?? [];
    if (event.key === "Enter") this.play(pointed);
    if (across === undefined || up === undefined || !study || !this.count[0] || event.altKey) return;
    event.preventDefault();
    const [key] = quantities(study);
    const dots = dotsOf(study).sort((a, b) => Number(a.row[key]) - Number(b.row[key]));
    const column = (/** @type {Dot} */ { series, value }) => value * study.series.length + series;
    const own = dots.filter((dot) => column(dot) === (pointed ? column(pointed) + across : 0));
    const rank = pointed && !across ? own.findIndex(({ row }) => row === pointed.row) + up : Math.floor(own.length / 2);
    if (own[rank]) this.point({ ...own[rank], key });
  }
}
