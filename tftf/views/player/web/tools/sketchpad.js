// @ts-check
// The canvas on which a visitor draws the observation. Its value is a PNG's data URL, or "".

import { button, setText } from "../dom.js";
import { decodePicture } from "../state/decode.js";
import { holds, PEN, PICTURE, paintStroke } from "../state/sketch.js";
import { Framer } from "./framer.js";

/** @import { Point } from "../types.js" */

const HELP = "The chequered part is unobserved.";
const EMPTY_HELP = "While the pad is empty, what you asked for before still counts.";
const DIGIT_HELP = "Draw a large digit, or a small part of one for the flow to complete.";
const FRAME_HELP = "Drag and zoom the picture";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const MOST_UNDOS = 50;

/**
 * @param {HTMLElement} root
 * @param {{ side: number, inks: Record<string, number[]>, ready: Record<string, string>, outline: string, mostMb: number }} options
 * @param {(url: string) => void} onChange
 * @param {() => Promise<ImageBitmap> | undefined} sample
 * @param {(file: File) => Promise<{ url: string, note: string, original?: string }>} read makes a sketch of it
 * @returns {(url: string) => void} shows a value
 */
export function mountSketchpad(root, { side, inks, ready, outline, mostMb }, onChange, sample, read) {
  /** @type {(selector: string) => any} */
  const find = (selector) => root.querySelector(selector);
  /** @type {HTMLCanvasElement} */
  const canvas = Object.assign(find("canvas"), { width: side, height: side });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true }));
  const grey = Object.values(inks).every(([red, green, blue]) => red === green && green === blue);
  const current = () => pen.getImageData(0, 0, side, side);
  /** @type {{ url: string, image: ImageData, held: Framer["held"] }[]} */
  const earlier = [];
  /** @type {number[] | null} */
  let colour = null;
  /** @type {Point | null} */
  let last = null;
  let committed = "";
  let opened = 0;
  /** @type {HTMLElement} */
  let lastInk;
  const framer = new Framer(pen);
  const [files, zoom] = [find("[type=file]"), find(".zoom input")];
  const framing = () => root.hasAttribute("data-framing");
  find(".outline path").setAttribute("d", outline);

  const say = (text = "") => {
    const { data } = current();
    const placing = `${FRAME_HELP}${outline ? " until the face fits the outline" : ""}. Then choose ⌫ to rub out a part.`;
    const drawn = framing() ? placing : grey && !holds(data, PICTURE) ? DIGIT_HELP : HELP;
    setText(find(".note"), text || (data.some(Boolean) ? drawn : `${grey ? DIGIT_HELP : "Draw here."} ${EMPTY_HELP}`));
    find("[data-act=undo]").disabled = !earlier.length;
    root.toggleAttribute("data-picture", holds(data, PICTURE));
    root.toggleAttribute("data-strokes", holds(data, PEN));
    find(".note").classList.toggle("remark", Boolean(text));
  };
  const remember = () =>
    earlier.push({ url: committed, image: current(), held: framer.held }) > MOST_UNDOS && earlier.shift();
  const settle = () => {
    if (!committed || (framing() && !framer.held)) lastInk.click(); // there is nothing to rub out or to move
    mover.hidden = !framer.held;
    zoom.value = Math.log2(framer.held?.frame.zoom ?? 1);
    say();
  };
  const commit = (url = current().data.some(Boolean) ? canvas.toDataURL() : "") => {
    committed = url;
    settle();
    onChange(committed);
  };
  const cover = (/** @type {ImageBitmap | null} */ picture) => {
    framer.take(null);
    pen.clearRect(0, 0, side, side);
    if (!picture) return;
    const crop = Math.min(picture.width, picture.height);
    pen.imageSmoothingQuality = "high";
    pen.drawImage(picture, (picture.width - crop) / 2, (picture.height - crop) / 2, crop, crop, 0, 0, side, side);
    picture.close();
  };
  const replaceBy = (/** @type {ImageBitmap | null} */ picture) => {
    remember();
    cover(picture);
  };

  /** @type {(sign: string, name: string, ink: number[] | null) => HTMLElement} */
  const tool = (sign, name, ink) => {
    const choice = button(sign, name, () => {
      colour = ink;
      if (ink) lastInk = choice;
      root.toggleAttribute("data-framing", choice === mover);
      for (const other of find(".inks").children) other.ariaPressed = String(other === choice);
      say();
    });
    Object.assign(choice, { title: name }).style.background = ink ? `rgb(${ink})` : "";
    return find(".inks").appendChild(choice);
  };
  for (const [name, ink] of Object.entries(inks)) tool("", name, ink);
  const eraser = tool("⌫", "rub out", null);
  const mover = Object.assign(tool("✥", "move and zoom the picture", null), { hidden: true });
  find(".inks").firstChild.click();
  for (const [name, url] of Object.entries(ready)) {
    const choose = async () => {
      replaceBy(await decodePicture(url));
      commit();
    };
    find(".examples").append(button(name, null, choose));
  }

  const draw = (/** @type {PointerEvent} */ { offsetX, offsetY }) => {
    /** @type {Point} */
    const point = [(side * offsetX) / canvas.clientWidth, (side * offsetY) / canvas.clientHeight];
    const from = last ?? point;
    last = point;
    if (framing()) return framer.move((point[0] - from[0]) / side, (point[1] - from[1]) / side);
    const image = current();
    paintStroke(image.data, from, point, side / (colour ? 25 : 7), colour);
    pen.putImageData(image, 0, 0);
  };
  let zooming = false;
  zoom.addEventListener("input", () => {
    if (!zooming) {
      remember();
      framer.begin();
    }
    zooming = true;
    framer.zoom(2 ** Number(zoom.value));
  });
  zoom.addEventListener("change", () => {
    zooming = false;
    commit();
  });
  mover.addEventListener("keydown", (event) => {
    const arrow = ARROWS[/** @type {keyof ARROWS} */ (event.key)];
    if (!arrow || !framing()) return;
    event.preventDefault();
    event.stopPropagation();
    remember();
    framer.begin();
    framer.move(arrow[0] / 32, arrow[1] / 32);
    commit();
  });
  canvas.addEventListener("pointerdown", (event) => {
    if (!event.isPrimary || event.button) return;
    canvas.setPointerCapture(event.pointerId);
    remember();
    framer.begin();
    draw(event);
  });
  canvas.addEventListener("pointermove", (event) => last && event.isPrimary && draw(event));
  canvas.addEventListener("lostpointercapture", () => {
    if (last) commit();
    last = null;
  });

  const takeUp = (/** @type {ImageBitmap} */ picture) => {
    replaceBy(picture);
    eraser.click();
  };
  /** @type {Record<string, () => unknown>} */
  const acts = {
    undo() {
      const before = earlier.pop();
      if (!before) return;
      pen.putImageData(before.image, 0, 0);
      framer.held = before.held;
      commit(before.url);
    },
    clear() {
      replaceBy(null);
      commit();
    },
    open: () => files.click(),
    async sample() {
      const picture = sample();
      if (!picture) return say("The run on the screen has not finished, so it has no sample to keep.");
      takeUp(await picture);
      commit();
      say("Now rub out what should be drawn anew.");
    },
  };
  for (const [name, act] of Object.entries(acts)) find(`[data-act=${name}]`).addEventListener("click", act);
  files.addEventListener("change", async () => {
    const [file] = files.files;
    files.value = "";
    if (!file) return;
    if (file.size > 1e6 * mostMb) return say(`That file has over ${mostMb} MB. Reduce it first.`);
    const [ticket, before] = [++opened, committed];
    say("Reading the picture…");
    const answer = await read(file).catch(() => null);
    if (ticket !== opened) return;
    if (!answer?.url) return say(answer?.note ?? "That file could not be sent. Try again.");
    if (last || committed !== before)
      return say("Your picture was not opened, since you changed the pad in the meantime.");
    const original = answer.original ? await decodePicture(answer.original) : null;
    takeUp(await decodePicture(answer.url));
    framer.take(original);
    commit(answer.url);
    if (original && (outline || original.width !== original.height)) return mover.click();
    say(
      [answer.note, holds(current().data, 0) ? "" : "You can rub out a part to have it drawn anew."].join(" ").trim(),
    );
  });

  say();
  return async (url) => {
    if (url === committed) return;
    const place = earlier.findLastIndex((each) => each.url === url); // the browser's Back undoes strokes too
    const held = earlier[place]?.held ?? null;
    if (place >= 0) earlier.length = place;
    else if (committed) remember();
    committed = url;
    const picture = url ? await decodePicture(url) : null;
    if (url === committed) {
      cover(picture);
      framer.held = held;
    }
    settle();
  };
}
