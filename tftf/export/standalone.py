"""One HTML file that holds the player and a run, and plays offline."""

from collections.abc import Sequence
from html import escape
from typing import Any

from tftf.player import bundle
from tftf.player.messages import FEWEST_FRAMES, Message, replay
from tftf.runs.run import Run
from tftf.views.subject import subject_of
from tftf.views.titles import title

MOST_BYTES = 4_800_000


def document(heading: str, content: dict[str, Any]) -> str:
    """The player on a page of its own. standalone.js reads `content`."""
    script = f"{bundle.script()}const CONTENT = {bundle.literal(content)};\n"
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{escape(heading)}</title>\n<link rel="icon" href="data:,">\n'
        f"<style>{bundle.style()}{bundle.read('standalone.css')}</style>\n"
        f'<body>\n<h1>{escape(heading)}</h1>\n<main class="tf-app">{bundle.markup()}</main>\n'
        f"<script>{script}{bundle.read('standalone.js')}</script>\n</body>\n</html>\n"
    )


def small_replay(run: Run, share: float = 1) -> list[Message]:
    """The run's messages, with fewer frames if they would not fit in that share of a small file."""
    messages, frames, most = list(replay(run)), len(run.history), share * MOST_BYTES
    while (size := len(bundle.literal(messages))) > most and frames > FEWEST_FRAMES:
        frames = max(FEWEST_FRAMES, int(0.85 * frames * most / size))
        messages = list(replay(run, frames))
    return messages


def html(runs: Sequence[Run], panel: str | None) -> bytes:
    messages, *pinned = (small_replay(run, 1 / len(runs)) for run in runs)
    content = {"messages": messages, "pinned": pinned, "panel": panel}
    return document(title(subject_of(runs[0])), content).encode()
