// Starts the player on a page of its own. CONTENT holds one run's messages, or lessons and their runs' files.

const dark = matchMedia("(prefers-color-scheme: dark)");
const followTheme = () => document.body.classList.toggle("dark", dark.matches);
dark.addEventListener("change", followTheme);
followTheme();

const player = new Player(document.querySelector(".tf-player"));
let runs = 0;
const playMessages = (messages) => player.receive({ run: ++runs, number: 0, messages });

let wantedLink;
function receiveRun(link, messages) {
  if (link === wantedLink) playMessages(messages);
}

function fetchRun(link, how) {
  player.expect(link, how);
  const script = Object.assign(document.createElement("script"), { src: CONTENT.runs[(wantedLink = link)] });
  script.addEventListener("error", () => playMessages([{ status: { state: "error", text: "The file of this run is missing." } }]));
  document.head.append(script);
}

if (CONTENT.lessons) {
  const onChange = () => history.replaceState(null, "", `#${encodeURIComponent(lessons.current)}`);
  const lessons = new Lessons(document.querySelector(".tf-lessons"), CONTENT.lessons, { onRun: fetchRun, onChange });
  const names = CONTENT.lessons.map(({ name }) => `#${encodeURIComponent(name)}`);
  lessons.show(Math.max(0, names.indexOf(location.hash)));
} else {
  if (CONTENT.panel === "paths") player.chosen = "paths";
  if (CONTENT.panel) player.present(CONTENT.panel === "paths" ? "particles" : CONTENT.panel);
  CONTENT.pinned.forEach(playMessages);
  player.inbox.then(() => {
    if (CONTENT.pinned.length) player.pin();
    playMessages(CONTENT.messages);
  });
}
