// Runs inside a gr.HTML. Its value is {texts, stops, remark}: what the boxes say, where thumbs
// rest, and what to say in place of the help.
// The texts go to the server as typed, so that one place decides what is valid.

const REST_MS = { drag: 150, typing: 450 };
const boxes = [...element.querySelectorAll("input[type=text], textarea")];
const thumbs = [...element.querySelectorAll("input[type=range]")];
const note = element.querySelector("p");
const help = note.textContent;
let timer;

function number(text) {
  const [top, bottom = "1"] = text.split("/");
  return top.trim() && bottom.trim() ? Number(top) / Number(bottom) : NaN;
}

function nearestStop(text) {
  const gaps = props.value.stops.map((stop) => (stop === text ? 0 : Math.abs(number(stop) - number(text))));
  return gaps.indexOf(Math.min(...gaps.filter((gap) => gap >= 0)));
}

function paint() {
  const shares = thumbs.map((thumb) => thumb.value / thumb.max);
  element.style.setProperty("--from", shares.length > 1 ? shares[0] : 0);
  element.style.setProperty("--to", shares.at(-1));
  // Where both thumbs meet at the right end, the one that can still move lies on top.
  thumbs[0]?.classList.toggle("above", shares[0] > 0.5);
  thumbs.forEach((thumb, i) => (thumb.ariaValueText = boxes[i].value));
}

function placeThumbs() {
  thumbs.forEach((thumb, i) => {
    thumb.max = props.value.stops.length - 1;
    const stop = nearestStop(boxes[i].value);
    if (stop >= 0) thumb.value = stop;
  });
  paint();
}

let committed;
function commit() {
  clearTimeout(timer);
  const texts = boxes.map((box) => box.value);
  if (JSON.stringify(texts) === committed) return;
  committed = JSON.stringify(texts);
  props.value = { texts, stops: [...props.value.stops] };
  // Gradio reads the value only after it has applied the change.
  setTimeout(() => trigger("input"));
}

function commitAfter(delay) {
  clearTimeout(timer);
  timer = setTimeout(commit, delay);
}

function showValue() {
  if (JSON.stringify(props.value.texts) !== committed) {
    committed = JSON.stringify(props.value.texts);
    boxes.forEach((box, i) => (box.value = props.value.texts[i]));
  }
  const chips = props.value.chips ?? [];
  note.replaceChildren(props.value.remark || (chips.length ? props.value.hint : help));
  if (chips.length) {
    showChips(note, chips, (prompt) => {
      boxes[0].value = prompt;
      commit();
    });
  }
  note.classList.toggle("remark", Boolean(props.value.remark));
  placeThumbs();
}

thumbs.forEach((thumb, i) => {
  thumb.addEventListener("input", () => {
    boxes[i].value = props.value.stops[thumb.value];
    // One end pushes the other along.
    if (boxes.length > 1 && number(boxes[0].value) > number(boxes[1].value)) boxes[1 - i].value = boxes[i].value;
    placeThumbs();
    commitAfter(REST_MS.drag);
  });
  thumb.addEventListener("change", commit);
});
for (const box of boxes) {
  box.addEventListener("input", () => {
    clearTimeout(timer);
    note.textContent = help;
    note.classList.remove("remark");
    placeThumbs();
    if (thumbs.length && Number.isFinite(number(box.value))) commitAfter(REST_MS.typing);
  });
  box.addEventListener("change", commit);
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || box.enterKeyHint !== "go" || event.isComposing) return;
    event.preventDefault();
    commit();
  });
}
// Two thumbs share a track that neither owns, so a press on it moves the nearer one.
element.querySelector(".track")?.addEventListener("pointerdown", ({ target, offsetX }) => {
  if (!target.matches(".track")) return;
  const stop = Math.round((offsetX / target.clientWidth) * thumbs[0].max);
  const thumb = thumbs[Number(2 * stop > Number(thumbs[0].value) + Number(thumbs[1].value))];
  thumb.value = stop;
  thumb.dispatchEvent(new Event("input"));
  commit();
});
watch("value", showValue);
showValue();
