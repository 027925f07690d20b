// @ts-check
// The tabs and the panel of controls. They hold no value of their own: each is drawn from the state.

import { setText } from "../../player/web/dom.js";
import { showChips } from "../../player/web/tools/chips.js";
import { mountSketchpad } from "../../player/web/tools/sketchpad.js";
import { Entry } from "./entry.js";
import { choosePreset, chooseProblem, chooseSetting, chooseTarget } from "./state.js";

/** @import { Dispatch, Problem, Source, State } from "./types.js" */

const CHIP_HINT = "Click a trait to turn it round.";
const MOST_NAMED = 3;

export class Controls {
  /** @type {Map<HTMLElement, Entry>} */
  entries = new Map();
  /** @type {Map<Element | null, (url: string) => void>} */
  pads = new Map();

  /**
   * @param {HTMLElement} root
   * @param {Record<string, Problem>} problems
   * @param {Dispatch} dispatch
   * @param {() => Promise<ImageBitmap> | undefined} sample the picture for "Keep a sample"
   */
  constructor(root, problems, dispatch, sample) {
    this.problems = problems;
    /** @type {(selector: string) => HTMLElement[]} */
    this.all = (selector) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);
    this.dispatch = dispatch;
    for (const control of this.all("[data-setting], [data-aim]")) {
      const commit = (/** @type {string} */ text) => this.commit(control, text);
      if (control.matches(".entry")) this.entries.set(control, new Entry(control, commit));
      else {
        // A click on the preset in use fires no change, and must reset the settings all the same.
        control.addEventListener(control.id === "preset" ? "click" : "change", ({ target }) => {
          const input = /** @type {HTMLInputElement} */ (target);
          if (input.matches("input")) commit(input.type === "checkbox" ? String(input.checked) : input.value);
        });
      }
    }
    for (const pad of this.all("[data-pad]")) {
      const onChange = (/** @type {string} */ url) => dispatch((state) => chooseTarget(state, { pad: url }), "");
      this.pads.set(pad.closest(".target"), mountSketchpad(pad, JSON.parse(pad.dataset.pad ?? ""), onChange, sample));
    }
    for (const button of this.all("[data-example], [data-word]")) {
      button.addEventListener("click", () => {
        const typed = button.closest(".target")?.querySelector("textarea")?.value.trim();
        this.ask(button.dataset.example ?? [typed, button.textContent].filter(Boolean).join(", "));
      });
    }
    for (const note of this.all(".entry:has([enterkeyhint]) .help")) {
      note.dataset.help = note.textContent ?? "";
      note.parentElement?.addEventListener("input", () => this.drawReading(note, {}));
    }
  }

  /** @param {string} asked */
  ask(asked) {
    this.dispatch((state) => chooseTarget(state, { asked }), "");
  }

  /**
   * @param {HTMLElement} control
   * @param {string} text
   */
  commit({ id, dataset: { aim }, classList }, text) {
    const step = classList.contains("entry") && !aim ? id : "";
    if (aim) this.dispatch((state) => chooseTarget(state, { [aim]: text }), step);
    else if (id === "problem") this.dispatch((state) => chooseProblem(state, text), step);
    else if (id === "preset") this.dispatch((state) => choosePreset(state, text), step);
    else this.dispatch((state) => chooseSetting(state, id, text), step);
  }

  /** What is typed or dragged counts now, before another tool acts on the state. */
  flush() {
    for (const entry of this.entries.values()) entry.commit();
  }

  /** Nothing starts by itself after Stop. What is typed stays in its box. */
  hold() {
    for (const entry of this.entries.values()) clearTimeout(entry.timer);
  }

  /** The settings as the boxes hold them, committed or not. */
  typed() {
    const settings = [...this.entries].filter(([control]) => control.dataset.setting);
    return Object.fromEntries(settings.map(([{ id }, { text }]) => [id, text.replace("\n", ",")]));
  }

  /**
   * @param {State} state
   * @param {boolean} answered whether the run's answer is of its present order
   */
  draw({ run, tabs }, answered) {
    const { answer } = run;
    const problem = this.problems[run.problem];
    const settings = {
      ...answer.settings,
      ...run.chosen,
      problem: run.problem,
      preset: run.preset || answer.order.preset,
    };
    const target = { ...problem.opening.target, ...tabs[run.problem].target, ...run.target };
    if (!target.negatives) target.negatives = answer.reading.negatives ?? "";
    for (const box of this.all(".target")) box.hidden = box.dataset.problem !== run.problem;
    for (const control of this.all("[data-setting], .target:not([hidden]) [data-aim]")) {
      const { id, dataset } = control;
      const text = dataset.aim ? target[dataset.aim] : /** @type {Record<string, string>} */ (settings)[id];
      this.entries.get(control)?.show(text, problem.most[id]);
      for (const input of control.querySelectorAll("input")) {
        if (input.type === "radio") input.checked = input.value === text;
        if (input.type === "checkbox") input.checked = text === "true";
      }
      control.toggleAttribute("data-idle", answer.idle.includes(id));
      control.toggleAttribute("data-adjusted", answer.adjusted.includes(id));
      control.toggleAttribute("data-refused", answered && answer.refused.includes(id));
    }
    const [box] = this.all(".target:not([hidden])");
    this.pads.get(box)?.(target.pad);
    for (const note of this.all(".target:not([hidden]) [data-help]")) {
      const typing = this.entries.get(/** @type {HTMLElement} */ (note.parentElement))?.touched;
      const read = answer.order.target.asked === target.asked && !typing;
      this.drawReading(note, read ? answer.reading : {});
    }
    const [power] = this.all("#likelihood_power");
    const place = problem.showsPower ? box : this.all("#more > .panel")[0];
    if (power.parentElement !== place) place.append(power);
    this.drawNotes(run, problem);
  }

  /**
   * @param {HTMLElement} note
   * @param {Source["answer"]["reading"]} reading
   */
  drawReading(note, { remark = "", chips = [] }) {
    const shown = JSON.stringify([remark, chips]);
    if (note.dataset.shown === shown) return;
    note.dataset.shown = shown;
    note.replaceChildren(remark || (chips.length ? CHIP_HINT : (note.dataset.help ?? "")));
    note.classList.toggle("remark", Boolean(remark));
    showChips(note, chips, (prompt) => this.ask(prompt));
  }

  /**
   * @param {Source} run
   * @param {Problem} problem
   */
  drawNotes({ answer }, { about }) {
    const [[introduction], [rival], [adjusted]] = ["#about", "#rival", "#adjusted"].map(this.all);
    setText(introduction, about);
    const method = this.all("#method label:has(:checked)")[0];
    rival.hidden = !method || method.matches(":has([value=tftf])");
    setText(this.all("#rival span")[0], `Method: ${method?.textContent}`);
    const names = answer.adjusted.map((name) => this.all(`#${name} span`)[0].textContent);
    const more = names.length > MOST_NAMED ? [`${names.length - MOST_NAMED + 1} more settings`] : [];
    const listed = new Intl.ListFormat("en-GB").format(
      [...names.slice(0, MOST_NAMED - more.length), ...more].map(String),
    );
    adjusted.hidden = !names.length;
    adjusted.title = names.join(", ");
    setText(adjusted, names.length ? `To suit this target, the page changed ${listed}.` : "");
  }
}
