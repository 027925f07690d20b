// Starts the player on a page of its own. CONTENT holds one run's messages, or lessons and their runs' files.

const dark = matchMedia("(prefers-color-scheme: dark)");
const followTheme = () => document.body.classList.toggle("dark", dark.matches);
dark.addEventListener("change", followTheme);
followTheme();

let resting = false;
const player = new Player(document.querySelector(".tf-player"), {
  onRun: () => resting && player.rest(0),
  onUnpin: () => player.unpin(),
});
let runs = 0;
const playMessages = (messages) => player.receive({ run: ++runs, number: 0, messages });

let wantedLink;
function receiveRun(link, messages) {
  if (link === wantedLink) playMessages(messages);
}

function fetchRun(link, sheet, rests = false) {
  resting = rests;
  player.openSheet(sheet);
  const script = Object.assign(document.createElement("script"), { src: CONTENT.runs[(wantedLink = link)] });
  script.addEventListener("error", () => playMessages([{ status: { state: "error", text: "The file of this run is missing." } }]));
  document.head.append(script);
}

if (CONTENT.lessons) {
  const onLesson = (lesson) => {
    history.replaceState(null, "", `#${encodeURIComponent(lesson.name)}`);
    lessons.follow(lesson.name);
    fetchRun(lesson.runs[0].link, "", true);
  };
  const lessons = new Lessons(document.querySelector(".tf-lessons"), CONTENT.lessons, { onLesson, onRun: fetchRun });
  onLesson(CONTENT.lessons.find(({ name }) => `#${encodeURIComponent(name)}` === location.hash) ?? CONTENT.lessons[0]);
} else {
  const { panel } = CONTENT;
  if (panel === "paths") player.chosen = "paths";
  player.choose({ ...player.options, chart: panel === "positions" ? panel : "", heat: panel === "lookahead" ? "on" : "" });
  if (panel) player.present({ paths: "particles", lookahead: "particles", positions: "genealogy" }[panel] ?? panel);
  CONTENT.pinned.forEach(playMessages);
  player.inbox.then(() => {
    if (CONTENT.pinned.length) player.pin();
    playMessages(CONTENT.messages);
  });
}
