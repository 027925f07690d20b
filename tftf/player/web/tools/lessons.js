// The guided path: a text, a question to answer first, the runs that show it, and a thing to try.

import { button, make, partsOf, setText } from "../dom.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";

// Strings stay text; [tag, attributes, children] becomes MathML, which browsers set themselves.
function written(piece) {
  if (typeof piece === "string") return piece;
  const [tag, attributes, children] = piece;
  const node = document.createElementNS(MATHML, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.map(written));
  return node;
}

export class Lessons {
  // It only asks: `onLesson(lesson)`, `onRun(link, sheet)` and `onClose()`. The host then calls `follow`.
  constructor(root, lessons, { onLesson, onRun, onClose }) {
    const part = partsOf(root);
    Object.assign(this, { root, part, lessons, onLesson, onRun, place: 0, current: null });
    part("lesson").append(...lessons.map(({ title }, place) => new Option(`${place + 1}. ${title}`)));
    part("lesson").addEventListener("change", () => onLesson(lessons[part("lesson").selectedIndex]));
    part("lesson-back").addEventListener("click", () => this.open(this.place - 1));
    part("lesson-next").addEventListener("click", () => this.open(this.place + 1));
    part("lesson-close").addEventListener("click", () => onClose());
  }

  open(place = this.place) {
    this.onLesson(this.lessons[place]);
    this.part("lesson-title").focus({ preventScroll: true });
    this.root.scrollIntoView({ block: "nearest" });
    this.root.firstElementChild.scrollIntoView({ block: "nearest" });
  }

  follow(name) {
    if (name === this.current) return;
    this.current = name;
    this.root.hidden = name === null;
    if (name !== null) this.show(this.lessons.findIndex((lesson) => lesson.name === name));
  }

  show(place) {
    const { part } = this;
    const lesson = this.lessons[place];
    this.place = place;
    part("lesson").selectedIndex = place;
    setText(part("lesson-title"), lesson.title);
    for (const name of ["text", "question", "explanation", "try"]) part(`lesson-${name}`).replaceChildren(...lesson[name].map(written));
    part("lesson-choices").replaceChildren(...lesson.choices.map((choice, number) => {
      const box = Object.assign(make("input", ""), { type: "radio", name: "tf-prediction" });
      box.addEventListener("change", () => this.reveal(lesson, (this.prediction = number)));
      const [row, words] = [make("label", ""), make("span", "")];
      words.append(...choice.map(written));
      row.append(box, words);
      return row;
    }));
    part("lesson-runs").replaceChildren(...lesson.runs.map(({ label: text, link }) => button(text, null, ({ target }) => {
      for (const other of part("lesson-runs").children) other.ariaPressed = String(other === target);
      part("lesson-answer").hidden = false;
      this.reveal(lesson, this.prediction);
      this.onRun(link, lesson.opens);
      const stacked = getComputedStyle(this.root).order !== "0";
      if (!lesson.opens) part("lesson-answer").scrollIntoView({ block: stacked ? "start" : "nearest" });
    })));
    this.prediction = null;
    part("lesson-answer").hidden = true;
    part("lesson-back").disabled = !place;
    part("lesson-next").disabled = place === this.lessons.length - 1;
    part("lesson-body").scrollTop = 0;
  }

  // The answer stays hidden until a run has been asked for.
  reveal(lesson, prediction) {
    if (this.part("lesson-answer").hidden) return;
    const verdict = prediction === null ? `Answer ${lesson.answer + 1}.` : prediction === lesson.answer ? "Right." : "Not quite.";
    setText(this.part("lesson-verdict"), verdict);
    this.part("lesson-choices").children[lesson.answer].classList.add("tf-right");
  }
}
