"""Reading a prompt as people type it, and proposing negative prompts for it."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from tftf.core.errors import TFTFError
from tftf.models.clip import is_a_word
from tftf.models.faces.captions import bare, plain_caption
from tftf.models.faces.lexicon import everyday_words
from tftf.models.faces.traits import (
    HAIR_COLOURS,
    MEN,
    PEOPLE,
    TRAITS,
    WOMEN,
    Description,
    spell,
    words,
)

MOST_NEGATIVES = 8
SHORTEST_CORRECTED, LIKENESS = 4, 0.8
NEGATIONS = ("no", "not", "without")
HAIR = ("hair", "haired")
GRAMMAR = """a an the this that who whose is does has have wears wearing looks looking with and but
    or any very his her their of photo picture portrait image headshot photograph close up"""
# Words that ask for nothing, and so need not be named as unknown.
PADDING = """show me please i want draw make some got in on at against front behind to it like
    what quite really"""
NEAREST_OLDER = {"dark hair": "black hair"}  # for networks that lack a trait
# Everyday forms, put into words that are known.
REWRITES = {
    r"n't\b|(?<=\bis)nt\b|(?<=\bdoes)nt\b": " not",
    r"'s\b": "",
    r"\bw/o\b|\b(lacking|sans|minus)\b": "without",
    r"\bw/": "with ",
    r"\b(non|never|neither)\b": "not",
    r"\bnor\b": "or not",
    r"\bmen\b|\bmales\b": "man",
    r"\bwomen\b|\bladies\b|\bfemales\b": "woman",
    r"\bsmiles\b": "smiling",
    r"\b(sun|eye)[ -]glasses\b": r"\1glasses",
    r"\b(no|without( any)?) hair\b": "a bald head",
    r"&": " and ",
    r"[.;:!?()/]": ",",
}

Phrases = dict[tuple[str, ...], Description]


def _phrases(listed: str, name: str, present: bool) -> Phrases:
    return {tuple(bare(phrase).split()): {name: present} for phrase in words(listed)}


PHRASES = _phrases(f"{MEN}, he", "male", True) | _phrases(f"{WOMEN}, she", "male", False)
HAIR_PHRASES: Phrases = {}
for _name, _trait in TRAITS.items():
    HAIR_PHRASES |= _phrases(_trait.hair, _name, True)
    PHRASES |= _phrases(_trait.adjectives, _name, True) | _phrases(_trait.things, _name, True)
    PHRASES |= _phrases(_trait.opposites, _name, False)
    PHRASES |= _phrases(_trait.opposite_things, _name, False)
HAIR_WORDS = {word for phrase in HAIR_PHRASES for word in phrase}
TRAIT_WORDS = HAIR_WORDS | {word for phrase in PHRASES for word in phrase} - {"face", "up", *HAIR}
OF_THE_PERSON = {*words(MEN), *words(WOMEN)} | {
    word for trait in TRAITS.values() for word in words(trait.adjectives) + words(trait.opposites)
}
VOCABULARY = TRAIT_WORDS | {*GRAMMAR.split(), *words(PEOPLE), *NEGATIONS, *HAIR}


@dataclass(frozen=True)
class Reading:
    description: Description
    has_known_word: bool
    unknown: tuple[str, ...]
    corrected: tuple[tuple[str, str], ...] = ()  # what was typed, and what it was read as


def read_prompt(prompt: str, traits: Collection[str] = TRAITS) -> Reading:
    """Which of the `traits` the prompt asks for. A word is unknown where it means nothing to us."""
    typed = _tokens(prompt)
    meant = list(map(_respelled, typed))
    corrected = {word: right for word, right in zip(typed, meant, strict=True) if word != right}
    with suppress(TFTFError):  # a guess must not make a prompt contradict itself
        reading = _read_with_guesses(meant, traits)
        return replace(reading, corrected=(*corrected.items(), *reading.corrected))
    return _read_with_guesses(typed, traits)


@lru_cache(4096)
def _respelled(word: str) -> str:
    """The known word that this is a typing error for, else itself. "Bold" is no error."""
    if word in VOCABULARY or word in everyday_words() or len(word) < SHORTEST_CORRECTED:
        return word
    near = get_close_matches(word, sorted(TRAIT_WORDS | {*HAIR, "without"}), 1, LIKENESS)
    return near[0] if near and not is_a_word(word) else word


def _read_with_guesses(tokens: list[str], traits: Collection[str]) -> Reading:
    return _read(tokens, traits, _read(tokens, traits, None).description)


def _read(tokens: list[str], traits: Collection[str], certain: Description | None) -> Reading:
    """With `certain`, everyday words count too, unless they contradict it or each other."""
    description: Description = {}
    unknown, guessed = dict[str, None](), dict[str, str]()
    place, negated, last_negated, known = 0, False, False, False
    while place < len(tokens):
        token = tokens[place]
        length, meaning = _match(tokens, place)
        meaning = _asked(meaning, negated, traits)
        if not meaning and certain is not None:
            length, meaning = _guess(tokens, place)
            meaning = _asked(meaning, negated, traits)
            if any((certain | description).get(k, v) != v for k, v in meaning.items()):
                meaning = {}
            elif meaning:
                plain = (spell(name, present != negated) for name, present in meaning.items())
                guessed[" ".join(tokens[place : place + length])] = ", ".join(plain)
        for name, present in meaning.items():
            if description.setdefault(name, present) != present:
                raise TFTFError(
                    f"The prompt asks for both “{spell(name, True)}” and “{spell(name, False)}”. "
                    "Keep one of them."
                )
        if meaning or (token in VOCABULARY and token not in TRAIT_WORDS):
            known = True
        elif token not in (",", *PADDING.split()):
            unknown[token] = None
            negated = negated and _passes_negation_on(tokens, place)
        if meaning:
            negated, last_negated = False, negated
        elif token in NEGATIONS:
            negated = True
        elif token == "or":  # "without glasses or a hat"
            negated = negated or last_negated
        elif token in (",", "and", "but", "with"):
            negated = False
        place += length if meaning else 1
    return Reading(description, known, tuple(unknown), tuple(guessed.items()))


def _passes_negation_on(tokens: list[str], place: int) -> bool:
    """An unknown word does in "without big glasses", but not in "without freckles smiling"."""
    adverb = tokens[place].endswith("ly") or tokens[place] in ("so", "too")
    return adverb or not OF_THE_PERSON.intersection(tokens[place + 1 : place + 2])


def _asked(meaning: Description, negated: bool, traits: Collection[str]) -> Description:
    """Of "not a grandmother" nothing is sure."""
    if negated and len(meaning) > 1:
        return {}
    named = {k if k in traits else NEAREST_OLDER.get(k, k): v for k, v in meaning.items()}
    return {name: present != negated for name, present in named.items() if name in traits}


def propose_negatives(description: Description, traits: Collection[str] = TRAITS) -> list[str]:
    """Captions that each miss the description in one trait; other hair colours come last."""
    if not description:
        return [plain_caption({})]
    near_misses = [description | {name: not present} for name, present in description.items()]
    for colour in filter(description.get, HAIR_COLOURS):
        near_misses += [
            {other if name == colour else name: present for name, present in description.items()}
            for other in HAIR_COLOURS
            if other in traits and other not in description
        ]
    # Every trait keeps its own negative, or the likelihood would ignore it.
    return list(map(plain_caption, near_misses))[: max(MOST_NEGATIVES, len(description))]


def _tokens(prompt: str) -> list[str]:
    text = unicodedata.normalize("NFKC", prompt).casefold().replace("’", "'")
    for pattern, replacement in REWRITES.items():
        text = re.sub(pattern, replacement, text)
    tokens = re.findall(r"[^\W_]+|,", text)
    singular = {token: token.removesuffix("s") for token in tokens if token not in VOCABULARY}
    return [singular[t] if singular.get(t) in TRAIT_WORDS else t for t in tokens]


def _match(tokens: list[str], place: int) -> tuple[int, Description]:
    """The longest phrase that starts at `place`: its length and its meaning."""
    for length in (2, 1):
        phrase = tuple(tokens[place : place + length])
        if phrase in PHRASES:
            return len(phrase), PHRASES[phrase]
        if phrase in HAIR_PHRASES and _describes_hair(tokens, place):
            return len(phrase), HAIR_PHRASES[phrase]
    return 1, {}


def _guess(tokens: list[str], place: int) -> tuple[int, Description]:
    """The same, among the everyday words."""
    token, lexicon = tokens[place], everyday_words()
    if f"{token} hair" in lexicon and _describes_hair(tokens, place):
        return 1, lexicon[f"{token} hair"]
    if len(pair := tokens[place : place + 2]) == 2 and " ".join(pair) in lexicon:
        return 2, lexicon[" ".join(pair)]
    return 1, lexicon.get(token, {})


def _describes_hair(tokens: list[str], place: int) -> bool:
    """Whether only other adjectives stand between this word and "hair", or "hair is"."""

    def nearest(neighbours: list[str], skipped: tuple[str, ...]) -> list[str]:
        return [t for t in neighbours if t in VOCABULARY and t not in (*HAIR_WORDS, *skipped)]

    after = nearest(tokens[place:], ("and", "or", "very"))
    before = nearest(tokens[:place], ("and", "or", "very", "not"))
    return after[:1] in (["hair"], ["haired"]) or before[-2:] == ["hair", "is"]
