// Runs inside the player's gr.HTML, after the player's own script.

const player = new Player(element.querySelector(".tf-player"), (point) => {
  trigger("select", { point: point.map((part) => +part.toFixed(2)).join(", ") });
});
const receive = () => props.value && player.receive(JSON.parse(props.value));
watch("value", receive);
receive();
document.addEventListener("click", ({ target }) => target.closest("#stop") && player.pause());
