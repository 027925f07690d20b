// The toolbar's menus. It runs after mount.js, and shares its player and lessons.

const BRIEF_MS = 5000;
const asked = { export: 0, repeat: 0 }; // the number of the newest request of each kind
let fading;

function say(text, brief = false) {
  const notice = document.querySelector("#notice");
  notice.hidden = !text;
  notice.firstElementChild.textContent = text;
  clearTimeout(fading);
  if (brief) fading = setTimeout(() => say(""), BRIEF_MS);
}

// The values that go with a request about the finished run, or null if there is none yet.
function about(kind) {
  const { header, result } = player.recording ?? {};
  if (!result) return say("There is no finished run yet. Wait for it, or press Run.", true) ?? null;
  asked[kind] = Math.max(...Object.values(asked)) + 1;
  return { number: asked[kind], ticket: header.ticket ?? header.link };
}

function save({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  say(`Saved ${name}.`, true);
}

function pin() {
  const pinned = player.pin();
  if (!pinned) say("There is no finished run to pin yet.", true);
  return pinned;
}

const TOOLS = {
  lessons: () => (lessons.current ? lessons.close() : lessons.open()),
  pin: () => pin() && say("Pinned. Change any control, and the new run plays beside it.", true),
  open: () => document.querySelector("#opener").click(),
  dismiss: () => say(""),
  repeat() {
    const request = about("repeat");
    if (!request) return;
    player.sheets.spread.begin();
    player.openSheet("spread");
    trigger("repeat", request);
  },
};

function compareWith(change) {
  if (pin()) followWith(change);
}

function exportAs(format) {
  const request = about("export");
  if (!request) return;
  say(`Preparing the ${format.toUpperCase()} file…`);
  const pinned = player.comparison?.stage.recording.header;
  trigger("export", { ...request, format, pinned: pinned?.ticket ?? pinned?.link, panel: document.querySelector("#export-panel").value });
}

async function copy(box) {
  box.select();
  // A frame or a plain-HTTP page may have no clipboard, but can still copy its selection.
  const copied = document.execCommand("copy") || (await navigator.clipboard?.writeText(box.value).then(() => true, () => false));
  say(copied ? "Copied." : "The link is selected: copy it with the keyboard.", true);
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("#toolbar button");
  if (!button) return;
  const { tool, against, format, copy: source } = button.dataset;
  const header = player.recording?.header;
  if (source) return copy(document.getElementById(source));
  button.closest("[popover]")?.hidePopover();
  if (tool) TOOLS[tool]();
  if (against) compareWith(against);
  if (format) exportAs(format);
  const find = (selector) => document.querySelector(`#toolbar ${selector}`);
  find("#share-link").value = header?.ticket ? "A run from a file has no link. Share the file." : `${location.origin}${location.pathname}?${query()}`;
  find("[data-tool=repeat]").disabled = !header?.scene || Boolean(header.ticket);
  find("[data-format=zip]").hidden = !header?.isImage;
});

document.addEventListener("tftf-reply", ({ detail: { run, messages } }) => {
  for (const { notice, file, spread, status } of messages) {
    if (notice) say(notice);
    if (file) save(file);
    if (run === asked.repeat && spread) player.sheets.spread.add(spread);
    if (run === asked.repeat && status) player.sheets.spread.say(status.text);
    if (run === asked.export && status) say(status.text);
  }
});
