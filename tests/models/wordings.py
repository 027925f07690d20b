"""A description in one of many orders and wordings, as people might type it."""

import re
from itertools import pairwise

from tftf.models.faces.captions import bare, nouns, with_article
from tftf.models.faces.traits import TRAITS, words

OPENINGS = (
    "a photo of",
    "a picture of",
    "a portrait of",
    "an image of",
    "a headshot of",
    "a close up photograph of",
    "the face of",
    "this is",
    *[""] * 6,
)
JOINTS = (" and ", " and ", ", ", " ", " but ")
# How a thing is there or not; the last two of each are for things that are worn.
WITH = ("with {}", "with {}", "who has {}", "that has {}", "wearing {}", "who wears {}")
WITHOUT = (
    "without {}",
    "with no {bare}",
    "who has no {bare}",
    "who does not have {}",
    "without any {bare}",
    "not wearing {}",
    "who is not wearing {}",
)
IS = ("who is {}", "who looks {}", "{}", "looking {}")
IS_NOT = ("who is not {}", "not {}", "that is not {}")


def random_caption(description, rng):
    """The same meaning in one of many orders and wordings."""
    adjectives, clauses = [], []
    pronoun = {True: "his", False: "her", None: "their"}[description.get("male")]
    names = [name for name in description if name != "male"]
    for name in rng.sample(names, len(names)):
        before, phrase = _phrase(TRAITS[name], description[name], pronoun, rng)
        (adjectives if before else clauses).append(phrase)
    noun, style = _favour_first(nouns(description), rng), rng.random()
    if style < 0.15:  # keywords, in any order
        parts = adjectives + [_keyword(clause) for clause in clauses]
        if "male" in description:
            parts.insert(0, noun)
        return ", ".join(rng.sample(parts, len(parts)))
    rest = _join(clauses, rng.choice, rng.random() < 0.7)
    if style < 0.2 and "male" in description:
        subject = "he" if description["male"] else "she"
        said = f"is {' and '.join(adjectives)}" if adjectives else ""
        return " ".join(filter(None, [subject, said, re.sub("^(who|that) ", "", rest)]))
    opening, subject = rng.choice(OPENINGS), with_article([*adjectives, noun])
    if not opening and rng.random() < 0.4:
        subject = bare(subject)
    return " ".join(filter(None, [opening, subject, rest]))


def _phrase(trait, present, pronoun, rng):
    """One way to say that a trait is there or not, and whether it stands before the noun."""
    hair = [f"{word} hair" for word in words(trait.hair)]
    kinds = [
        (words(trait.adjectives), True, present),
        (words(trait.opposites), True, not present),
        ([f"{phrase}ed" for phrase in hair] if present else [], True, True),
        (hair + words(trait.things), False, present),
        (words(trait.opposite_things), False, not present),
    ]
    usable = [kind for kind in kinds if kind[0]]
    options, is_adjective, affirmed = rng.choices(usable, [3 if k[2] else 2 for k in usable])[0]
    word = _favour_first(options, rng)
    if is_adjective:
        word = f"very {word}" if rng.random() < 0.04 else word
        if affirmed and rng.random() < 0.7:
            return True, word
        return False, rng.choice(IS if affirmed else IS_NOT).format(word)
    if word in hair and rng.random() < 0.1:
        return False, f"whose hair is {'' if affirmed else 'not '}{word.removesuffix(' hair')}"
    if rng.random() < 0.06:
        word = f"{pronoun} {bare(word)}"
    frames = WITH if affirmed else WITHOUT
    return False, rng.choice(frames if trait.worn else frames[:-2]).format(word, bare=bare(word))


def _join(clauses, pick, merge):
    """With `merge`, "with A and with B" becomes "with A and B", and "without" takes "or"."""
    text = clauses[0] if clauses else ""
    for pair in pairwise(clauses):
        clause = pair[1]
        if merge and all(re.fullmatch(r"with (?!facial|dark)\w+ hair", each) for each in pair):
            text = text.removesuffix("hair") + clause.removeprefix("with ")  # "wavy black hair"
        elif merge and all(re.match("with (?!no )", each) for each in pair):
            text += clause.replace("with", " and", 1)
        elif merge and all(each.startswith("without ") for each in pair):
            text += clause.replace("without", " or", 1)
        else:
            text += pick(JOINTS) + clause
    return text


def _keyword(clause):
    return re.sub("^(with|who has|that has|who is|that is|who) (an? )?", "", clause)


def _favour_first(options, rng):
    return options[0] if rng.random() < 0.3 else rng.choice(options)
