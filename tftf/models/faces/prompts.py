"""Reading a prompt as people type it: its words, then their traits, then the negations."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from tftf.core.errors import TFTFError
from tftf.models.faces import vocabulary as known
from tftf.models.faces.mentions import Mention, mentions
from tftf.models.faces.negation import negations
from tftf.models.faces.spelling import respelled, split_words
from tftf.models.faces.traits import TRAITS, Description, spell

NEAREST_OLDER = {"dark hair": "black hair"}  # for networks that lack a trait
# They ask for nothing themselves, and so need not be named as unknown.
SILENT = {",", "than", *(word for (word,) in known.PRONOUNS)}.union(
    known.GRAMMAR, known.NEGATIONS, known.NEGATING_ENDINGS, known.LINKS, known.DEGREES,
    known.PART_OF, known.OF_THE_PERSON - known.TRAIT_WORDS,
)  # fmt: skip


@dataclass(frozen=True)
class Reading:
    description: Description
    has_known_word: bool
    unknown: tuple[str, ...]
    corrected: tuple[tuple[str, str], ...] = ()  # what was typed, and what it was read as


def read_prompt(prompt: str, traits: Collection[str] = TRAITS) -> Reading:
    """Which of the `traits` the prompt asks for. A word is unknown where it means nothing to us."""
    typed = split_words(prompt)
    meant = list(map(respelled, typed))
    corrected = {word: right for word, right in zip(typed, meant, strict=True) if word != right}
    with suppress(TFTFError):  # a guess must not make a prompt contradict itself
        reading = _read(meant, traits)
        return replace(reading, corrected=(*corrected.items(), *reading.corrected))
    return _read(typed, traits)


def _read(tokens: Sequence[str], traits: Collection[str]) -> Reading:
    """The traits' own words count first. Any others yield to them, and to earlier ones."""
    found = list(mentions(tokens))
    turns = list(negations(found))
    asked = [_asked(each.meaning, turn[0], traits) for each, turn in zip(found, turns, strict=True)]
    certain: Description = {}
    for mention, meaning, (_, by_list) in zip(found, asked, turns, strict=True):
        if mention.sure and not by_list:
            _add_without_contradiction(certain, meaning)

    description, unknown, guessed = Description(), dict[str, None](), dict[str, str]()
    for mention, meaning, (negated, _) in zip(found, asked, turns, strict=True):
        kept = {k: v for k, v in meaning.items() if (certain | description).get(k, v) == v}
        description |= kept
        plain = ", ".join(spell(name, present) for name, present in kept.items())
        if kept and not mention.sure and mention.text not in plain.split():
            guessed["no " * negated + mention.text] = plain
        elif not kept:
            unknown |= dict.fromkeys(word for word in mention.text.split() if word not in SILENT)
    has_known_word = bool(description) or bool(SILENT.intersection(tokens) - {",", ":"})
    return Reading(_with_sex(description, found), has_known_word, (*unknown,), (*guessed.items(),))


def _add_without_contradiction(description: Description, meaning: Description) -> None:
    for name, present in meaning.items():
        if description.setdefault(name, present) != present:
            raise TFTFError(
                f"The prompt asks for both “{spell(name, True)}” and “{spell(name, False)}”. "
                "Keep one of them."
            )


def _with_sex(description: Description, found: Sequence[Mention]) -> Description:
    """Where nothing else tells it, a pronoun does, as in "someone in her twenties"."""
    hints = [
        known.PRONOUNS[word,]
        for each in found
        for word in each.text.split()
        if (word,) in known.PRONOUNS
    ]
    return hints[0] | description if hints and "male" not in description else description


def _asked(meaning: Description, negated: bool, traits: Collection[str]) -> Description:
    """Of "not a grandmother" nothing is sure."""
    if negated and len(meaning) > 1:
        return {}
    named = {k if k in traits else NEAREST_OLDER.get(k, k): v for k, v in meaning.items()}
    return {name: present != negated for name, present in named.items() if name in traits}
