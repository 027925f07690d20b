// Runs inside the player's gr.HTML, after the player's own script. It ties the player and the
// lessons to the server, and keeps the address of the page on the run that it shows.

const SPACES = "https://huggingface.co";
const opening = new URLSearchParams(location.search);

let afterPinned = opening.has("pinned") && location.search; // the run to ask for once the pinned one is in
let lessonAlone = [...opening.keys()].every((key) => key === "lesson" || key.startsWith("__")); // so it brings its own run
let beforeLessons = null; // the link of the run that the lessons interrupted

function query() {
  const lesson = lessons.current && `lesson=${encodeURIComponent(lessons.current)}`;
  const pinned = player.comparison?.stage.recording.header.link;
  return [pinned && `pinned=${encodeURIComponent(pinned)}`, player.recording?.header.link, lesson].filter(Boolean).join("&");
}

function updateAddress() {
  const own = new URLSearchParams([...opening].filter(([key]) => key.startsWith("__"))); // Gradio's
  history.replaceState(null, "", `?${[String(own), query()].filter(Boolean).join("&")}`);
  // On Spaces the address bar is that of the page around the app's frame.
  if (location.hostname.endsWith(".hf.space")) parent.postMessage({ queryString: query() }, SPACES);
}

function follow(link, how = null) {
  if (how) player.expect(link, how);
  trigger("follow", { link });
}

// The same problem, target and noise, with this change of its preset.
function followWith(change) {
  const { problem, target, settings } = player.recording.header;
  const { particles, nodes, seed, likelihood_power } = settings;
  follow(`${new URLSearchParams({ problem, target, particles, nodes, seed, likelihood_power })}&${change}`);
}

const player = new Player(element.querySelector(".tf-player"), {
  onTarget: (point) => trigger("select", { point: point.map((part) => +part.toFixed(2)).join(", ") }),
  onToy: (world) => trigger("reshape", { world }),
  onRun: (header) => {
    updateAddress();
    for (const control of document.querySelectorAll("#controls .block:is(.entry, .chips, #accelerated)")) {
      const steers = control.id in header.settings || control.id === "preset" || control.closest(".target");
      control.toggleAttribute("data-idle", !steers);
    }
    const rival = document.querySelector("#rival p");
    rival.hidden = header.settings.method === "tftf";
    rival.firstElementChild.textContent = `Method: ${header.method.title}`;
    if (header.controls) trigger("adopt", { link: header.controls });
    if (header.ticket) say(`This is the run from your file. ${header.controls ? "Any control starts a new one." : "The controls cannot hold its settings."}`, true);
  },
  onResult: () => {
    if (afterPinned && player.pin()) follow(afterPinned);
    else if (lessonAlone && lessons.current) lessons.show(lessons.place);
    afterPinned = lessonAlone = false;
  },
  onPin: () => updateAddress(),
});
const lessons = new Lessons(element.querySelector(".tf-lessons"), LESSONS, {
  onRun: follow,
  onChange: () => {
    if (player.recording) updateAddress();
    if (lessons.current) beforeLessons ??= (!opening.has("lesson") && player.recording?.header.link) || "";
    else {
      // A lesson's changes end with it.
      player.openSheet("");
      follow(beforeLessons);
      beforeLessons = null;
    }
    const opener = document.querySelector("[data-tool=lessons]");
    opener?.setAttribute("aria-expanded", Boolean(lessons.current));
    if (!lessons.current) opener?.focus();
  },
});
element.toggleAttribute("data-no-lessons", !LESSONS.length);

const receive = () => props.value && player.receive(JSON.parse(props.value));
watch("value", receive);
receive();
document.addEventListener("click", ({ target }) => {
  if (target.closest("#stop")) player.pause();
  if (target.matches("[data-adds-to] button")) {
    const box = document.querySelector(`#${target.parentElement.dataset.addsTo} textarea`);
    box.value = [box.value.trim(), target.textContent].filter(Boolean).join(", ");
    box.dispatchEvent(new Event("change"));
  }
  if (target.closest("#rival button")) followWith("method=tftf");
});
document.addEventListener("tftf-sample", ({ detail }) => (detail.picture = player.sample()));
document.addEventListener("input", ({ target }) => {
  if (!target.closest("#controls .entry")) return;
  const entries = [...document.querySelectorAll("#controls .entry")];
  const texts = (entry) => [...entry.querySelectorAll("input[type=text]")].map(({ value }) => value).join(",");
  player.previewSettings(Object.fromEntries(entries.filter(({ id }) => id in (player.recording?.header.settings ?? {})).map((entry) => [entry.id, texts(entry)])));
});
if (opening.has("lesson")) {
  const place = lessons.find(opening.get("lesson"));
  if (place >= 0) lessons.show(place, true);
  else requestAnimationFrame(() => say(`There is no lesson “${opening.get("lesson")}” here.`));
}
