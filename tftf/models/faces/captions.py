"""Writing a description as the plain caption that the small CLIP reads."""

import re
from collections.abc import Sequence
from itertools import pairwise

from tftf.models.faces.traits import MEN, PEOPLE, TRAITS, WOMEN, Description, spell, words


def bare(thing: str) -> str:
    """The phrase without its article."""
    return re.sub("^an? ", "", thing)


def plain_caption(description: Description) -> str:
    """Such as "a smiling woman with black hair and bangs"."""
    adjectives, clauses = [], []
    for name, present in description.items():
        trait = TRAITS[name]
        things = [f"{word} hair" for word in words(trait.hair)] + words(trait.things)
        if name == "male":
            continue
        if present and name in words(trait.adjectives):
            adjectives.append(name)
        elif not present and name in words(trait.adjectives):
            clauses.append(f"who is not {name}")
        else:
            clauses.append(f"{'with' if present else 'without'} {things[0]}")
    clauses.sort(key=lambda clause: ("with", "without", "who").index(clause.split()[0]))
    subject = with_article([*adjectives, nouns(description)[0]])
    rest = _join(clauses).replace(" and who ", " who ")
    return f"{subject} {rest}".strip()


def listed(description: Description) -> str:
    """Such as "a woman, smiling, no bangs": a prompt that is easy to edit."""
    labels = [spell(name, present) for name, present in description.items() if name != "male"]
    return ", ".join([with_article(nouns(description)[:1]), *labels])


def _join(clauses: Sequence[str]) -> str:
    """Here "with A and with B" becomes "with A and B", and "without" takes "or"."""
    text = clauses[0] if clauses else ""
    for pair in pairwise(clauses):
        clause = pair[1]
        shade = pair[0] == "with dark hair"  # "dark brown hair" would name one colour
        if not shade and all(re.fullmatch(r"with (?!facial)\w+ hair", each) for each in pair):
            text = text.removesuffix("hair") + clause.removeprefix("with ")  # "wavy black hair"
        elif all(re.match("with (?!no )", each) for each in pair):
            text += clause.replace("with", " and", 1)
        elif all(each.startswith("without ") for each in pair):
            text += clause.replace("without", " or", 1)
        else:
            text += " and " + clause
    return text


def nouns(description: Description) -> list[str]:
    if "male" not in description:
        return words(PEOPLE)
    return words(MEN if description["male"] else WOMEN)


def with_article(parts: Sequence[str]) -> str:
    return " ".join(["an" if parts[0][0] in "aeiou" else "a", *parts])
