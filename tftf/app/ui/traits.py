"""The traits of a face as the page offers them: words to add, and chips to turn or remove."""

from dataclasses import dataclass

from tftf.models.faces.captions import listed
from tftf.models.faces.traits import TRAITS, spell
from tftf.problems.celebahq import CelebAHQ
from tftf.problems.prompt import Prompt

KNOWN_TRAITS = tuple(name for name in TRAITS if name != "male")


@dataclass(frozen=True)
class Chip:
    """One trait that a prompt was read as, and the prompts that would change it."""

    label: str
    opposite: str
    turned: str  # the prompt with the opposite in its place
    removed: str  # the prompt without it; empty if nothing would be left


def chips_of(problem: CelebAHQ, prompt: Prompt) -> list[Chip]:
    if problem.clip_name:  # a large CLIP reads the text itself
        return []
    # In the order of the prompts that a click writes, so that the chips keep their places.
    asked = dict(sorted(problem.marks(prompt).items(), key=lambda item: item[0] != "male"))
    found = []
    for name, present in asked.items():
        others = {other: each for other, each in asked.items() if other != name}
        turned, removed = listed(asked | {name: not present}), listed(others) if others else ""
        found.append(Chip(spell(name, present), spell(name, not present), turned, removed))
    return found
