// Runs inside the player's gr.HTML, after the player's own script. It ties the player and the
// lessons to the server, and keeps the address of the page on the run that it shows.

const SPACES = "https://huggingface.co";
const onPhone = () => matchMedia("(max-width: 900px)").matches;
const opening = new URLSearchParams(location.search);

function query() {
  const lesson = lessons.current && `lesson=${encodeURIComponent(lessons.current)}`;
  return [player.recording?.header.link, lesson].filter(Boolean).join("&");
}

function updateAddress() {
  const own = new URLSearchParams([...opening].filter(([key]) => key.startsWith("__"))); // Gradio's
  history.replaceState(null, "", `?${[String(own), query()].filter(Boolean).join("&")}`);
  // On Spaces the address bar is that of the page around the app's frame.
  if (location.hostname.endsWith(".hf.space")) parent.postMessage({ queryString: query() }, SPACES);
}

function follow(link) {
  trigger("follow", { link });
  if (onPhone()) player.root.scrollIntoView();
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
    if (header.ticket) say("This is the run from your file. Any control starts a new one.", true);
  },
});
const lessons = new Lessons(element.querySelector(".tf-lessons"), LESSONS, {
  onRun: follow,
  onChange: () => {
    if (player.recording) updateAddress();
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
  // Where the controls stand below the picture, asking for a run brings the picture back.
  if (target.closest("#run, #reseed, .target .chips input, .examples button") && onPhone()) player.root.scrollIntoView();
});
if (opening.has("lesson")) {
  const place = lessons.find(opening.get("lesson"));
  if (place >= 0) lessons.show(place);
  else requestAnimationFrame(() => say(`There is no lesson “${opening.get("lesson")}” here.`));
}
