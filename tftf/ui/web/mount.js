// Runs inside the player's gr.HTML, after the player's own script.

const player = new Player(element.querySelector(".tf-player"), (point) => {
  trigger("select", { point: point.map((part) => +part.toFixed(2)).join(", ") });
});
const receive = () => props.value && player.receive(JSON.parse(props.value));
watch("value", receive);
receive();
document.addEventListener("click", ({ target }) => {
  if (target.closest("#stop")) player.pause();
  // Where the controls stand below the picture, asking for a run brings the picture back.
  const asked = target.closest("#run, #reseed, .target .chips input, .examples button");
  if (asked && matchMedia("(max-width: 900px)").matches) element.scrollIntoView();
});
